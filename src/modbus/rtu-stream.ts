import { concat } from "./bytes.ts";
import { MAX_RTU_BYTES, type Message } from "./frame.ts";
import { requestLength } from "./lengths.ts";
import { frameEnd, isGoodFrame, rtuMessage } from "./rtu-frames.ts";

/** Cuts RTU requests out of a TCP stream. It holds what was pushed and not yet taken, so the caller sets the bound. */
export class RtuStreamParser {
  #bytes: Uint8Array = new Uint8Array(0);

  get heldBytes(): number {
    return this.#bytes.length;
  }

  push(chunk: Uint8Array): void {
    this.#bytes = concat(this.#bytes, chunk);
  }

  /**
   * TCP neither damages nor drops bytes, so a bad CRC means that the peer is out of step or speaks something else:
   * `broken` is final. A request of unknown length must end where the bytes received so far end.
   */
  next(): Message | "more" | "broken" {
    const bytes = this.#bytes;
    const length = requestLength(bytes, 1);
    if (length === "more") return "more";
    const end = length === "unknown" ? bytes.length : frameEnd(0, length);
    if (end > bytes.length) return "more";
    if (!isGoodFrame(bytes, 0, end)) return length === "unknown" && end < MAX_RTU_BYTES ? "more" : "broken";
    this.#bytes = bytes.subarray(end);
    return rtuMessage(bytes, { start: 0, end });
  }
}
