import { matchLength } from "../../modbus/bytes.ts";
import type { Message } from "../../modbus/frame.ts";
import { loudBytes } from "../../modbus/heard.ts";
import { requestLength } from "../../modbus/lengths.ts";
import type { Habits } from "./habits.ts";
import type { Wire } from "./wire.ts";

/** An echo taken for a request would repeat a write, so even a pty is given some time to deliver one. */
const MIN_ECHO_DELAY_MS = 6;

/** Client mode: the reply last sent, watched until its echo or the master's next frame has come. */
export class OwnEcho {
  /** Whether the master could send the same bytes as a request, as with the acknowledgement of a single write. */
  readonly #passesForRequest: boolean;
  /** Bytes have come that could have been the echo, damaged. */
  #spoiled = false;
  #over = false;

  constructor(
    private readonly wire: Wire,
    private readonly habits: Habits,
    { pdu }: Message,
    readonly frame: Uint8Array,
  ) {
    const length = requestLength(pdu);
    this.#passesForRequest = (pdu[0] ?? 0) < 0x80 && (length === "unknown" || length === pdu.length);
  }

  /** Takes the echo off the line, wherever it starts. True while the last bytes heard may be its beginning. */
  strip(): boolean {
    if (this.#over) return false;
    const { heard } = this.wire;
    const { bytes } = heard;
    for (let start = 0; start < bytes.length; start++) {
      const end = start + matchLength(bytes, start, this.frame);
      if (end - start === this.frame.length) {
        this.#over = true;
        if (this.#isEcho()) heard.drop(end);
        return false;
      }
      // A request that merely ends in our first byte or two must not be held up.
      const likely = end - start > 2 || loudBytes(bytes.subarray(0, start)) === 0;
      if (end === bytes.length && likely) return heard.silence !== "settled";
    }
    return false;
  }

  sawJunk(): void {
    this.#spoiled = true;
  }

  /** Another frame has come first. */
  sawFrame(): void {
    if (!this.#over && !this.#spoiled) this.habits.missedEcho();
    this.#over = true;
  }

  #isEcho(): boolean {
    const { settings, lastHeardMs, sendEndMs, driverDelayMs, frameGapMs } = this.wire;
    if (!this.#passesForRequest) {
      this.habits.learnEcho("yes");
      return true;
    }
    const echo = this.habits.echo(settings.echo);
    const afterMs = lastHeardMs - sendEndMs;
    if (echo === "unknown") return afterMs < Math.max(MIN_ECHO_DELAY_MS, driverDelayMs);
    // On a real wire no master can have sent a whole frame this soon, whatever the line did before.
    return echo === "yes" || (driverDelayMs > 0 && afterMs < frameGapMs);
  }
}
