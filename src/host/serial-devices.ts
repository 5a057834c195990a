import { realpath } from "node:fs/promises";
import { basename, join } from "node:path";
import { listFolder, readText } from "./machine.ts";

export interface SerialDevice {
  /** What to put in a port's `device`. */
  path: string;
  description: string;
}

const [PL011, UART] = [/^ttyAMA\d+$/, /^ttyS\d+$/];

const KINDS: readonly (readonly [RegExp, string])[] = [
  [/^tty(USB|ACM)\d+$/, "USB adapter"],
  [/^ttySC\d+$/, "SC16IS752 HAT"],
  [PL011, "PL011 UART"],
  [UART, "UART"],
];

export function isBuiltInUart(name: string): boolean {
  return PL011.test(name) || UART.test(name);
}

/** The kernel's name (`ttyUSB0`) for a device path, through any links. Null if the device is absent. */
export function kernelName(root: string, device: string): Promise<string | null> {
  return realpath(join(root, device)).then((path) => basename(path), () => null);
}

/** The serial devices that exist now. USB adapters come first, under the names that last through a replug. */
export async function serialDevices(root: string): Promise<SerialDevice[]> {
  const devices: SerialDevice[] = [];
  const named = new Set<string>();
  for (const id of await listFolder(root, "/dev/serial/by-id")) {
    const path = `/dev/serial/by-id/${id}`;
    const name = await kernelName(root, path);
    if (name === null) continue;
    named.add(name);
    devices.push({ path, description: `USB adapter, now ${name}` });
  }
  const names = await listFolder(root, "/dev");
  for (const [pattern, description] of KINDS) {
    for (const name of names.filter((name) => pattern.test(name) && !named.has(name))) {
      // The 8250 driver makes nodes in advance; type 0 says that no chip is behind one.
      if (readText(root, `/sys/class/tty/${name}/type`)?.trim() === "0") continue;
      devices.push({ path: `/dev/${name}`, description });
    }
  }
  return devices;
}
