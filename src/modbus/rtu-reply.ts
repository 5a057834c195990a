import { matchLength, u8 } from "./bytes.ts";
import { DIAGNOSTICS } from "./functions.ts";
import type { Heard, Span } from "./heard.ts";
import { expectedByteCount, expectedReplyLength, type PduLength, replyLength } from "./lengths.ts";
import { matchReply } from "./match.ts";
import type { FaultKind } from "./outcome.ts";
import { type Expectation, MIN_REPLY_BYTES, NOTHING, type Reading, type Verdict } from "./reading.ts";
import {
  endAtSilence,
  frameEnd,
  isGoodFrame,
  isLast,
  Junk,
  knownFrameAt,
  rtuMessage,
  unknownFrameEnd,
} from "./rtu-frames.ts";

/** Unit, function and byte count: data can start no earlier. */
const HEADER_BYTES = 3;

/** Reads the reply to a request from all that was heard since. `expired` says that the timeout has come. */
export function readRtuReply(heard: Heard, expectation: Expectation, expired: boolean): Reading {
  const scan = new Scan(heard, expectation, expired);
  return { verdict: scan.run(), echo: scan.echo, foreign: scan.foreign };
}

/** One step of the scan ends it with a verdict, ends it to wait for more, or moves on to an offset. */
type Step = Verdict | "wait" | number;

/** One pass from the first byte. Each offset is the echo, our reply, someone else's frame, or junk. */
class Scan {
  echo: Span | null = null;
  readonly foreign: Span[] = [];
  readonly #bytes: Uint8Array;
  readonly #request: Uint8Array;
  readonly #byteCount: number | null;
  readonly #settled: boolean;
  readonly #junk = new Junk();
  /** The first frame that looks like our reply and fails its CRC. A frame wholly inside it is only its data. */
  #damaged: (Span & { surelyOurs: boolean }) | null = null;
  #garbage: Span | null = null;

  constructor(private readonly heard: Heard, private readonly expect: Expectation, private readonly expired: boolean) {
    this.#bytes = heard.bytes;
    this.#request = expect.request.pdu;
    this.#byteCount = expectedByteCount(this.#request);
    this.#settled = heard.silence === "settled";
  }

  run(): Verdict | null {
    for (let at = 0; at < this.#bytes.length;) {
      if (this.heard.silenceBefore(at) === "settled") this.#junk.reset();
      const step = this.#echoAt(at) ?? this.#replyAt(at) ?? this.#foreignAt(at) ?? this.#skip(at);
      if (step === "wait") return null;
      if (typeof step !== "number") return step;
      at = step;
    }
    return this.#withoutFrame();
  }

  #echoAt(start: number): Step | null {
    const { sent, echo } = this.expect;
    if (echo === "keep" || this.echo) return null;
    const end = start + matchLength(this.#bytes, start, sent);
    if (end === start + sent.length) {
      this.echo = { start, end };
      this.#damaged = this.#garbage = null;
      this.#junk.reset();
      return end;
    }
    if (end < this.#bytes.length) return null;
    // The first bytes of an echo can pass for a whole reply.
    if (!this.expired) return this.#settled && echo === "strip" ? null : "wait";
    return echo === "await" ? this.#withoutFrame() : null;
  }

  #replyAt(start: number): Step | null {
    const bytes = this.#bytes;
    if (bytes[start] !== this.expect.request.unit || start + 1 === bytes.length) return null;
    const length = this.#lengthAt(start);
    const ourFunction = this.#isOurFunction(start);
    if (length === "unknown") {
      if (!ourFunction && !this.#junk.atBoundary) return null;
      const end = unknownFrameEnd(this.heard, start, this.expect.habits, this.expired);
      return end > 0 ? this.#found({ start, end }) : null;
    }
    const end = frameEnd(start, length);
    if (isGoodFrame(bytes, start, end)) return this.#found({ start, end });
    // A whole frame whose length goes against its own header. One byte short, it has only lost a final zero.
    const whole = this.#settled && end !== bytes.length + 1 && isGoodFrame(bytes, start, bytes.length);
    if (whole && this.#junk.atBoundary && !knownFrameAt(bytes, start)) return this.#found({ start, end: bytes.length });
    const ourHeader = ourFunction && (this.#isException(start) || this.#countFits(start));
    if (!ourHeader || (length !== "more" && end <= bytes.length) || start < (this.#damaged?.end ?? 0)) return null;
    if (!this.expired) return "wait";
    return this.#fault(this.heard.paused ? "wrong_length" : "still_sending", { start, end: bytes.length });
  }

  #lengthAt(start: number): PduLength {
    const asRequest = this.#request[0] === DIAGNOSTICS && this.#bytes[start + 1] === DIAGNOSTICS;
    return (asRequest ? expectedReplyLength(this.#request) : null) ?? replyLength(this.#bytes, start + 1);
  }

  #isOurFunction(start: number): boolean {
    return (u8(this.#bytes, start + 1) & 0x7f) === this.#request[0];
  }

  #isException(start: number): boolean {
    return this.#bytes[start + 1] === (u8(this.#request, 0) | 0x80);
  }

  #countFits(start: number): boolean {
    return this.#byteCount === null || (this.#bytes[start + 2] ?? this.#byteCount) === this.#byteCount;
  }

  /** A good frame from the asked unit. It counts unless it may be the data of a frame that began before it. */
  #found(span: Span): Step | null {
    const damaged = this.#damaged;
    if (damaged && span.start >= damaged.start + HEADER_BYTES && span.end <= damaged.end) return null;
    if (!this.#junk.atBoundary) {
      if (!this.#settled && !this.expired) return "wait";
      if (span.end < this.#junk.claimedEnd && !isLast(this.heard, span.end)) return null;
    }
    return { ...span, outcome: matchReply(this.#request, rtuMessage(this.#bytes, span).pdu, this.expect.strict) };
  }

  #foreignAt(start: number): Step | null {
    const ourUnit = this.#bytes[start] === this.expect.request.unit;
    const known = knownFrameAt(this.#bytes, start);
    const end = known?.end ?? (this.#junk.atBoundary && !ourUnit ? endAtSilence(this.heard, start) : 0);
    if (end === 0 || end <= Math.max(this.#damaged?.end ?? 0, this.#junk.claimedEnd - 1)) return null;
    if (this.#replyRunsOutOf({ start, end })) return null;
    const copy = matchLength(this.#bytes, start, this.expect.sent) === end - start;
    // Another master has asked the same unit, so there is no telling whose the next reply is.
    if (ourUnit && known?.kind === "request" && !copy && this.#junk.atBoundary) {
      this.foreign.push({ start, end });
      return this.#fault("wrong_function", { start: 0, end: 0 });
    }
    if (!copy) this.foreign.push({ start, end });
    this.#junk.reset();
    return end;
  }

  /** Noise and the first bytes of our reply can have a good CRC by chance. Then the reply starts inside, and goes on. */
  #replyRunsOutOf({ start, end }: Span): boolean {
    for (let at = start + 1; at < end; at++) {
      const replyEnd = this.#bytes[at] === this.expect.request.unit ? frameEnd(at, this.#lengthAt(at)) : 0;
      if (replyEnd > end && this.#isOurFunction(at) && isGoodFrame(this.#bytes, at, replyEnd)) return true;
    }
    return false;
  }

  #skip(at: number): number {
    this.#damaged ??= this.#damagedAt(at);
    this.#junk.skip(this.#bytes, at);
    if (this.#junk.loud >= MIN_REPLY_BYTES) this.#garbage = { start: at + 1 - this.#junk.count, end: at + 1 };
    return at + 1;
  }

  /** Our reply with a bad CRC: it has our unit and function or, at a boundary, one of them and our byte count. */
  #damagedAt(start: number): (Span & { surelyOurs: boolean }) | null {
    const bytes = this.#bytes;
    const ourUnit = bytes[start] === this.expect.request.unit;
    const ourFunction = this.#isOurFunction(start);
    const ourCount = bytes[start + 2] === this.#byteCount;
    const surelyOurs = ourUnit && ourFunction;
    if (!surelyOurs && !(ourCount && (ourUnit || ourFunction) && this.#junk.atBoundary)) return null;
    const expected = this.#isException(start) && !ourCount ? null : expectedReplyLength(this.#request);
    const end = frameEnd(start, expected ?? this.#lengthAt(start));
    return { start, end: end || Math.max(bytes.length, start + MIN_REPLY_BYTES), surelyOurs };
  }

  /** The verdict when no good reply was found. */
  #withoutFrame(): Verdict | null {
    const damaged = this.#damaged;
    const heardBytes = this.#bytes.length;
    const complete = damaged?.surelyOurs === true && damaged.end <= heardBytes;
    // What came before an awaited echo may be that echo, damaged, with the reply still to come.
    const mayBeEcho = this.expect.echo === "await" && !this.echo;
    // Only a frame of known length is surely over before the line has settled.
    const over = this.#settled || (this.heard.paused && expectedReplyLength(this.#request) !== null);
    if (complete && over && !mayBeEcho) return this.#fault("bad_checksum", damaged);
    if (!this.expired) return null;
    const arriving = this.heard.overflowed || this.#junk.count >= MIN_REPLY_BYTES || this.#junk.loud > 1;
    const justEnded = complete && damaged.end === heardBytes && expectedReplyLength(this.#request) !== null;
    if (arriving && !this.heard.paused && !justEnded) {
      return this.#fault("still_sending", { start: heardBytes - this.#junk.count, end: heardBytes });
    }
    if (damaged && damaged.end <= heardBytes) return this.#fault("bad_checksum", damaged);
    if (damaged?.surelyOurs) return this.#fault("wrong_length", { start: damaged.start, end: heardBytes });
    return this.#garbage ? this.#fault("bad_checksum", this.#garbage) : NOTHING;
  }

  #fault(kind: FaultKind, { start, end }: Span): Verdict {
    return { outcome: { kind }, start, end };
  }
}
