import { readdir, readFile, readlink, realpath } from "node:fs/promises";
import { join, resolve } from "node:path";
import { listFolder, readText } from "../machine.ts";
import type { Fault } from "./finding.ts";
import type { Subject } from "./subject.ts";

const MAX_HOLDERS = 4;

async function holds(folder: string, target: string): Promise<boolean> {
  const fds = await readdir(`${folder}/fd`);
  const links = await Promise.all(fds.map((fd) => readlink(`${folder}/fd/${fd}`).catch(() => "")));
  return links.includes(target);
}

async function argumentsOf(folder: string): Promise<string[]> {
  return (await readFile(`${folder}/cmdline`, "utf8").catch(() => "")).split(/[\0,=:]/);
}

function holderFault(root: string, pid: string, device: string, certain: boolean): Fault {
  const name = readText(root, `/proc/${pid}/comm`)?.trim();
  const unit = /\/system\.slice\/(?:.*\/)?([^/\n]+\.service)$/m.exec(readText(root, `/proc/${pid}/cgroup`) ?? "")?.[1];
  // What was started by hand over ssh or by cron is in their unit, and stopping that would do harm.
  const ownUnit = unit !== undefined && !/^(ssh|cron)/.test(unit);
  return {
    kind: "holder",
    problem: `${name} (process ${pid}) ${certain ? "has" : "seems to have"} ${device} open, and takes bytes from it.`,
    fix: `Run "sudo ${ownUnit ? `systemctl disable --now ${unit}` : `kill ${pid}`}".`,
  };
}

/** Finds other programs on the port. The gateway whose config this is does not count. */
export async function holderFaults({ root, port, tty }: Subject, configFile: string | null): Promise<Fault[]> {
  const target = await realpath(join(root, port.device)).catch(() => null);
  // Whatever made a virtual port keeps it open, and takes nothing from it.
  if (target === null || target.startsWith("/dev/pts/")) return [];
  const faults: Fault[] = [];
  for (const pid of await listFolder(root, "/proc")) {
    if (!/^\d+$/.test(pid) || Number(pid) === process.pid) continue;
    const folder = join(root, "proc", pid);
    // Only root sees the descriptors of other users. Their command lines are the next best sign.
    const open = await holds(folder, target).catch(() => null);
    if (open === false) continue;
    const words = await argumentsOf(folder);
    if (open === null && !words.includes(port.device) && !words.includes(`/dev/${tty}`)) continue;
    if (
      words.includes("run") && (open === null || configFile !== null && await runsConfig(folder, words, configFile))
    ) {
      continue;
    }
    faults.push(holderFault(root, pid, port.device, open === true));
  }
  return faults.slice(0, MAX_HOLDERS);
}

async function runsConfig(folder: string, words: string[], configFile: string): Promise<boolean> {
  const named = words[words.indexOf("--config") + 1] ?? "";
  return resolve(await readlink(`${folder}/cwd`).catch(() => "/"), named) === resolve(configFile);
}
