import { basename, dirname, join, resolve } from "node:path";
import { Failure, messageOf } from "../failure.ts";
import { log } from "../log.ts";
import { saveFile, savePrivateFile } from "./files.ts";
import { loadConfig, type LoadedConfig, readConfigBytes } from "./load.ts";

export const APPLIANCE_CONFIG = "/etc/rtugate/rtugate.yaml";
export const APPLIANCE_STATE = "/var/lib/rtugate";

/** The state folder that goes with a config file, where none is named. */
export function defaultStateDir(file: string): string {
  return resolve(file) === APPLIANCE_CONFIG ? APPLIANCE_STATE : dirname(file);
}

/** A config file and its copies: the last one that ran, and the one before an overwrite. */
export class ConfigFile {
  readonly backupPath: string;
  readonly #lastGoodPath: string;
  /** As last read or written, to notice another program's edit. */
  #known: Buffer | null = null;

  constructor(readonly path: string, stateDir: string) {
    this.backupPath = `${path}.bak`;
    this.#lastGoodPath = join(stateDir, `${basename(path)}.last-good`);
  }

  load(): LoadedConfig {
    this.#known = readConfigBytes(this.path);
    return loadConfig(this.path, this.#known);
  }

  /** What the file holds, if another program has changed it. A deleted file has nothing to lose. */
  outsideEdit(): Buffer | null {
    const bytes = readConfigBytes(this.path);
    return bytes && !this.#known?.equals(bytes) ? bytes : null;
  }

  async save(text: string): Promise<void> {
    await saveFile(this.path, text);
    this.#known = Buffer.from(text);
  }

  /** False if there is no file to copy. */
  async backUp(): Promise<boolean> {
    const bytes = readConfigBytes(this.path);
    if (bytes) await savePrivateFile(this.backupPath, bytes);
    return bytes !== null;
  }

  loadLastGood(): LoadedConfig | null {
    try {
      return loadConfig(this.#lastGoodPath);
    } catch (error) {
      if (error instanceof Failure) return null;
      throw error;
    }
  }

  /** Writes only a change, to spare the SD card. The gateway runs on without the copy. */
  async saveLastGood(text: string): Promise<void> {
    try {
      if (readConfigBytes(this.#lastGoodPath)?.toString() !== text) await savePrivateFile(this.#lastGoodPath, text);
    } catch (error) {
      log.warn(`No copy of the working config is kept. ${messageOf(error)}`);
    }
  }
}
