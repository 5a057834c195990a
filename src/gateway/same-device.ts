import { realpathSync } from "node:fs";

/** A serial device's own name, by whichever link it is reached. One that is absent, or on the network, has only that given. */
export function realDevice(device: string): string {
  try {
    return realpathSync(device);
  } catch {
    return device;
  }
}

export function sameDevice(first: string, second: string): boolean {
  return first === second || realDevice(first) === realDevice(second);
}
