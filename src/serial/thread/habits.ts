import type { LineHabits } from "../../modbus/rtu-frames.ts";
import type { LineSettings } from "../settings.ts";

export type EchoState = "yes" | "no" | "unknown";

/** Frames without a gap inside, after which a driver no longer counts as bursty. */
const CLEAN_FRAMES_TO_FORGET = 32;
const MAX_TRAILING_ZEROS = 4;

/** What has been learned about a line since its device was opened. */
export class Habits implements LineHabits {
  trailingZeros = 0;
  #echo: EchoState = "unknown";
  #burstsRemembered = 0;

  get bursts(): boolean {
    return this.#burstsRemembered > 0;
  }

  echo(setting: LineSettings["echo"]): EchoState {
    return setting === "auto" ? this.#echo : setting === "on" ? "yes" : "no";
  }

  learnEcho(state: EchoState): void {
    this.#echo = state;
  }

  sawFrame(hadGap: boolean): void {
    this.#burstsRemembered = hadGap ? CLEAN_FRAMES_TO_FORGET : Math.max(0, this.#burstsRemembered - 1);
  }

  followedReply(bytes: Uint8Array): void {
    if (bytes.length <= MAX_TRAILING_ZEROS && bytes.every((byte) => byte === 0)) this.trailingZeros = bytes.length;
  }
}
