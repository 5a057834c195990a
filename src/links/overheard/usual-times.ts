import { remember } from "../../base/bounded.ts";
import type { Message } from "../../modbus/frame.ts";

/** Past it, the one that was heard longest ago goes. */
const MAX_REQUESTS = 4096;
/** The function, the address and the count tell one request from another. */
const TELLING_BYTES = 5;
/** Two reply times are alike within this factor, plus a driver's jitter. */
const ALIKE_FACTOR = 1.5;
const JITTER_MS = 5;
/** How far each reply moves the usual time towards its own. */
const LEARNING = 0.25;

function longestAlikeMs(replyMs: number): number {
  return ALIKE_FACTOR * replyMs + JITTER_MS;
}

/** One slow reply must not move the usual time so far that late ones look usual. */
function movedMs(usualMs: number, tookMs: number): number {
  return usualMs + LEARNING * (Math.min(tookMs, longestAlikeMs(usualMs)) - usualMs);
}

/** A reply's unit and length, as one number below 65,536. */
export function shapeOf({ unit, pdu }: Message): number {
  return unit << 8 | pdu.length;
}

function keyOf(request: Message, reply: Message): string {
  return `${shapeOf(reply)} ${request.pdu.subarray(0, TELLING_BYTES).toHex()}`;
}

/**
 * How long replies have taken lately on an overheard line. A device may always need longer for some registers, so each
 * request has a time of its own. Until it has, the time of its unit's replies of that length is used.
 */
export class UsualTimes {
  readonly #byRequest = new Map<string, number>();
  readonly #byShape = new Map<number, number>();

  /** With nothing to compare it to, any time is usual. */
  isUsual(request: Message, reply: Message, tookMs: number): boolean {
    const usualMs = this.#byRequest.get(keyOf(request, reply)) ?? this.#byShape.get(shapeOf(reply)) ?? tookMs;
    return Math.max(tookMs, usualMs) <= longestAlikeMs(Math.min(tookMs, usualMs));
  }

  /** Only for a reply that is surely this request's. */
  learn(request: Message, reply: Message, tookMs: number): void {
    const [key, shape] = [keyOf(request, reply), shapeOf(reply)];
    remember(this.#byRequest, key, movedMs(this.#byRequest.get(key) ?? tookMs, tookMs), MAX_REQUESTS);
    this.#byShape.set(shape, movedMs(this.#byShape.get(shape) ?? tookMs, tookMs));
  }
}
