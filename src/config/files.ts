// Reading and writing the config and the state files, with errors in an installer's words.
import { closeSync, constants, existsSync, openSync, readSync } from "node:fs";
import { access, lstat, mkdir, open, readlink, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { codeOf, Failure, messageOf } from "../failure.ts";

const CHUNK_BYTES = 16384;

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "a part of the path is not a folder",
  EISDIR: "it is a folder, not a file",
  EACCES: "permission is denied. Check the owner of the file and of its folder, or use sudo",
  EPERM: "the system does not permit it. Check the owner of the file and of its folder, or use sudo",
  ENOSPC: "the disk is full. Free some space and try again",
  EDQUOT: "the disk quota is used up. Free some space and try again",
  EROFS: "the file system is read-only. Turn off the overlay or remount it writable; a failing SD card also does this",
  EIO: "the disk reports an error. The SD card may be failing",
  EBUSY: "the file is a mount point. Mount its folder instead",
};

/** The end of a sentence such as "Cannot save FILE: …". */
export function fileCause(error: unknown): string {
  return `${CAUSES[codeOf(error) ?? ""] ?? messageOf(error)}.`;
}

/** Stops soon after `maxBytes`, so that an endless file such as /dev/zero is refused for its size. Null if absent. */
export function readBounded(file: string, maxBytes: number): Buffer | null {
  let descriptor: number;
  try {
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NOCTTY);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return null;
    throw error;
  }
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.alloc(CHUNK_BYTES);
      const count = readSync(descriptor, chunk);
      if (count === 0) break;
      chunks.push(chunk.subarray(0, count));
      total += count;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

/** Follows a link, also one whose target does not exist yet. */
async function linkTarget(file: string): Promise<string> {
  return await realpath(file).catch(async () =>
    resolve(dirname(file), await readlink(file).catch(() => resolve(file)))
  );
}

async function replaceFile(target: string, data: string | Uint8Array, mode: number | undefined): Promise<void> {
  const folder = dirname(target);
  await mkdir(folder, { recursive: true });
  const old = await lstat(target).catch(() => null);
  if (old && !old.isFile() && !old.isSymbolicLink()) throw new Error("it is not a regular file");
  const owner = mode === undefined && old ? old : await stat(folder);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    await rm(draft, { force: true });
    const handle = await open(draft, "wx", 0o600);
    try {
      // What root writes must stay usable by the service's own user. In a container, root may not be able to.
      if (process.getuid?.() === 0) await handle.chown(owner.uid, owner.gid).catch(() => {});
      await handle.chmod(mode ?? (old ? old.mode & 0o777 : 0o644));
      await handle.writeFile(data);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw error;
  }
  // The new file is in place by now, so a file system that cannot sync a folder does not fail the save.
  await open(folder, "r").then((handle) => handle.sync().finally(() => handle.close())).catch(() => {});
}

/** Saves so that a power cut leaves either the old file or the new one. Keeps the file's mode, owner and link. */
export async function saveFile(file: string, data: string | Uint8Array): Promise<void> {
  try {
    // A rename would also replace a file that somebody has write-protected.
    if (existsSync(file)) await access(file, constants.W_OK);
    await replaceFile(await linkTarget(file), data, undefined);
  } catch (error) {
    throw new Failure(`Cannot save ${file}: ${fileCause(error)}`);
  }
}

/** As atomic as `saveFile`, and readable by its owner alone. A link in its place is replaced, not followed. */
export async function savePrivateFile(file: string, data: string | Uint8Array): Promise<void> {
  try {
    await replaceFile(resolve(file), data, 0o600);
  } catch (error) {
    throw new Failure(`Cannot save ${file}: ${fileCause(error)}`);
  }
}
