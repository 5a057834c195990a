import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

const CACHE = resolve(process.env.RTUGATE_VM_CACHE ?? join(homedir(), ".cache", "rtugate-vm"));
mkdirSync(CACHE, { recursive: true });

/** A path in the folder that holds the image between runs. */
export const cached = (...names: string[]) => join(CACHE, ...names);
