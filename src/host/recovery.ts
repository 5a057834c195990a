import { existsSync } from "node:fs";
import { join } from "node:path";

/** Where the SD card's first partition is mounted: since Bookworm, and before it. */
export const BOOT_FOLDERS = ["/boot/firmware", "/boot"];

/** Windows adds the extension and then hides it. packaging/launch has its own copy of both lists. */
export const RECOVERY_NAMES = ["rtugate-init", "rtugate-init.txt"];

export function recoveryRequested(root: string): boolean {
  return BOOT_FOLDERS.some((folder) => RECOVERY_NAMES.some((name) => existsSync(join(root, folder, name))));
}
