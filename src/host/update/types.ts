import { Failure } from "../../failure.ts";
import { VERSION } from "../../version.ts";

export const MAX_ARCHIVE_BYTES = 100 * 2 ** 20;
/** packaging/launch ends a new version that has not proved healthy in this time. */
export const TRIAL_S = 60;

export interface UpdateStatus {
  /** The running one. */
  version: string;
  /** As in an archive's name. */
  architecture: string;
  /** Why nothing can be installed, or null. */
  read_only_reason: string | null;
  last_update: { version: string; state: "on_trial" | "kept" | "rolled_back"; message: string } | null;
}

export interface Updates {
  status(): UpdateStatus;
  /**
   * Checks a release archive, and restarts into its version a moment after returning that. Throws `UsageFailure` for
   * a bad archive, and `Failure` if it cannot be done now. Either way nothing has changed.
   */
  install(archive: AsyncIterable<Uint8Array>): Promise<string>;
}

export const RUNNING = { version: VERSION, architecture: `linux-${process.arch}` };

export function noUpdates(reason: string): Updates {
  return {
    status: () => ({ ...RUNNING, read_only_reason: reason, last_update: null }),
    install: () => Promise.reject(new Failure(reason)),
  };
}
