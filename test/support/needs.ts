import { test } from "bun:test";
import { existsSync } from "node:fs";

/** Debian's Python packages are installed for this interpreter, whichever is first on the PATH. */
export const DEBIAN_PYTHON = "/usr/bin/python3";

const program = (name) => () => Bun.which(name, { PATH: `${process.env.PATH}:/usr/sbin:/sbin` }) !== null;
const succeeds = (...command) => () => program(command[0])() && Bun.spawnSync(command).success;

/** How to find each package whose program has another name. */
const PROBES = {
  "python3-pymodbus": succeeds(DEBIAN_PYTHON, "-c", "import pymodbus.server, serial, serial_asyncio"),
  "qemu-user-static": program("qemu-aarch64-static"),
  "libc6-arm64-cross": () => existsSync("/usr/aarch64-linux-gnu/lib/libc.so.6"),
  "prometheus": program("promtool"),
  "iproute2": program("ip"),
  "linux-libc-dev": () => existsSync("/usr/include/linux/gpio.h"),
  "util-linux": program("unshare"),
  "user namespaces": succeeds("unshare", "--user", "--map-root-user", "--mount", "--net", "true"),
  "IPv6": () => existsSync("/proc/net/if_inet6") && succeeds("grep", "-q", " lo$", "/proc/net/if_inet6")(),
};

const found = new Map();

function has(name) {
  if (!found.has(name)) found.set(name, (PROBES[name] ?? program(name))());
  return found.get(name);
}

/**
 * A `test` for what needs Debian packages, or "user namespaces" or "IPv6": `needs("socat", "mbpoll")("title", body)`.
 * Without them the test is skipped under a title that names them, or fails if RTUGATE_NO_SKIP is 1.
 */
export function needs(...packages) {
  const missing = packages.filter((name) => !has(name)).join(", ");
  if (missing === "") return test;
  if (process.env.RTUGATE_NO_SKIP !== "1") return (title, body) => test.skip(`${title} (needs ${missing})`, body);
  return (title) =>
    test(title, () => {
      throw new Error(`This test needs ${missing}, and RTUGATE_NO_SKIP=1 forbids skipping it.`);
    });
}
