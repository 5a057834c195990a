import { access, constants, stat } from "node:fs/promises";
import { join } from "node:path";
import { listFolder, readText } from "../machine.ts";
import type { Fault } from "./finding.ts";
import type { Subject } from "./subject.ts";

const READ_WRITE = 0o6;

/** The rows of /etc/passwd or /etc/group: name, password, id, then a user's group or a group's members. */
function table(root: string, name: string): string[][] {
  return (readText(root, `/etc/${name}`) ?? "").split("\n").map((line) => line.split(":"));
}

function nameOf(root: string, file: string, id: number | undefined): string {
  return table(root, file).find((row) => row[2] === String(id))?.[0] ?? String(id);
}

async function mayOpen(root: string, device: string, user: string | null): Promise<boolean> {
  const path = join(root, device);
  const [, , userId, groupId] = table(root, "passwd").find((row) => row[0] === user) ?? [];
  if (user === null || userId === undefined) {
    return access(path, constants.R_OK | constants.W_OK).then(() => true, () => false);
  }
  const { mode, uid, gid } = await stat(path);
  const inGroup = groupId === String(gid) ||
    table(root, "group").some((row) => row[2] === String(gid) && row[3]?.split(",").includes(user));
  const bits = userId === String(uid) ? mode >> 6 : inGroup ? mode >> 3 : mode;
  return (bits & READ_WRITE) === READ_WRITE;
}

async function denied(root: string, device: string, user: string | null): Promise<Fault | null> {
  if (await mayOpen(root, device, user)) return null;
  const { mode, gid } = await stat(join(root, device));
  const name = user ?? nameOf(root, "passwd", process.getuid?.());
  const group = device.includes("gpiochip") ? "gpio" : "dialout";
  const fix = gid !== 0 && (mode >> 3 & READ_WRITE) === READ_WRITE
    ? `Run "sudo usermod -aG ${nameOf(root, "group", gid)} ${name}", then reboot.`
    : `Run "sudo chgrp ${group} ${device}" and "sudo chmod g+rw ${device}". A udev rule makes that last.`;
  return { kind: "permission", problem: `The user ${name} may not open ${device}.`, fix };
}

/** @param user Whose rights count. Null, or a user that does not exist, stands for this process. */
export async function permissionFaults({ root, port }: Subject, user: string | null): Promise<Fault[]> {
  const chips = port.direction === "gpio" ? await listFolder(root, "/dev") : [];
  // One udev rule covers all chips, so the first speaks for them.
  const chip = chips.find((name) => /^gpiochip\d+$/.test(name));
  const devices = chip ? [port.device, `/dev/${chip}`] : [port.device];
  // A device that is unplugged at this moment is reported as absent the next time.
  const faults = await Promise.all(devices.map((device) => denied(root, device, user).catch(() => null)));
  return faults.filter((fault) => fault !== null);
}
