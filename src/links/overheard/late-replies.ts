import { sameBytes, u8 } from "../../modbus/bytes.ts";
import type { Message } from "../../modbus/frame.ts";
import { expectedReplyLength } from "../../modbus/lengths.ts";
import { canAnswer } from "../../modbus/match.ts";
import { shapeOf, UsualTimes } from "./usual-times.ts";

/** Past it, the oldest goes. */
const MAX_PENDING = 512;
/**
 * A reply that fits a pending one may be that one, which leaves the reply to the latest request pending in its place.
 * Passed on without end, the doubt would outlive one lost reply for good. It ends after this many replies in a row that
 * took their usual time, which late ones seldom do, or after `MAX_PASSES` in a row that did not, as from a device that
 * has slowed. A mix of both is what a device that is often late gives, so that is doubted for `MAX_MIXED_PASSES`.
 */
export const USUAL_PASSES = 4;
export const MAX_PASSES = 32;
const MAX_MIXED_PASSES = 512;

/** A request whose reply has not been heard, and may still come. */
interface Pending extends Message {
  askedMs: number;
  /** When the first request was made from which it has been passed on. */
  firstAskedMs: number;
  untilMs: number;
  /** The request was damaged, so no more than its unit and function is believed. */
  damaged: boolean;
  /** Until when the reply that may come could be another request's, or hold values from before a write. */
  otherUntilMs: number;
  /** For how long after its request a reply may come. */
  windowMs: number;
  /** How often it has passed to a later request, whose reply may have been this one's. */
  passes: number;
  /** How many of the latest of those replies took their usual time, or did not. */
  usualPasses: number;
  oddPasses: number;
}

/** A request, and the reply that came straight after it. */
interface Turn {
  request: Message;
  askedMs: number;
  nowMs: number;
  /** The reply's unit and length, as one number. */
  shape: number;
  /** Whether the reply took about as long as this request's usually does. */
  isUsual: boolean;
}

function pendingFor({ unit, pdu }: Message, askedMs: number, windowMs: number, damaged = false): Pending {
  return {
    unit,
    pdu,
    askedMs,
    firstAskedMs: askedMs,
    untilMs: askedMs + windowMs,
    damaged,
    otherUntilMs: damaged ? askedMs + windowMs : -Infinity,
    windowMs,
    passes: 0,
    usualPasses: 0,
    oddPasses: 0,
  };
}

function countPass(pending: Pending, isUsual: boolean): void {
  pending.passes++;
  pending.usualPasses = isUsual ? pending.usualPasses + 1 : 0;
  pending.oddPasses = isUsual ? 0 : pending.oddPasses + 1;
}

function isStillDoubted({ passes, usualPasses, oddPasses }: Pending): boolean {
  return passes <= MAX_MIXED_PASSES && oddPasses <= MAX_PASSES && usualPasses <= USUAL_PASSES;
}

/**
 * The late reply to the same request holds the right values, though older ones. Returns when they were asked for at the
 * earliest, or null if one of the fitting requests differs from the turn's.
 */
function earliestIfSame(fitting: Pending[], { request, nowMs }: Turn): number | null {
  if (!fitting.every(({ pdu, otherUntilMs }) => otherUntilMs < nowMs && sameBytes(pdu, request.pdu))) return null;
  return Math.min(...fitting.map((each) => Math.max(each.firstAskedMs, nowMs - each.windowMs)));
}

/** The replies that may still come on an overheard line. A reply that could be one of them is doubted. */
export class LateReplies {
  #pending: Pending[] = [];
  readonly #usualTimes = new UsualTimes();
  /**
   * By shape, the last request whose reply was doubted although the doubt was ending. That reply may have been a
   * late one that only seemed prompt. So while its own could still come, a reply at an unusual time renews the doubt.
   */
  readonly #lastDoubted = new Map<number, Pick<Pending, "untilMs" | "windowMs" | "passes">>();

  /** @param isLoose Whether a unit has `loose_frames`, so that any frame of it may answer any request. */
  constructor(private readonly isLoose: (unit: number) => boolean) {}

  /** The reply to this request did not come in its turn, and may come until `windowMs` after it. */
  expect(request: Message, askedMs: number, windowMs: number, damaged = false): void {
    this.#expire(askedMs);
    this.#add(pendingFor(request, askedMs, windowMs, damaged));
  }

  isExpected(unit: number, nowMs: number): boolean {
    return this.#pending.some((pending) => pending.unit === unit && pending.untilMs >= nowMs);
  }

  /** After a write, a late reply may show what was there before it. */
  written(): void {
    for (const pending of this.#pending) pending.otherUntilMs = pending.askedMs + pending.windowMs;
  }

  /** For a reply that follows no request. Returns when the request that it answers was made, if there is one. */
  takeLate(reply: Message, nowMs: number): number | null {
    const [taken, ...others] = this.#fitting(reply, nowMs);
    if (!taken) return null;
    // The reply may belong to any of them. The first goes only if each of the others would catch its reply too, as a
    // damaged request does, which any reply fits.
    if (others.every((other) => other.damaged || this.#canStandFor(other, taken))) {
      this.#pending = this.#pending.filter((other) => other !== taken);
    }
    return taken.askedMs;
  }

  /**
   * For a reply straight after `request`. Returns when its values were asked for at the earliest, or null if they may
   * be another request's. If it may be a late one, the reply to `request` is now pending in its place.
   */
  takeInTurn(request: Message, askedMs: number, reply: Message, nowMs: number): number | null {
    const isUsual = this.#usualTimes.isUsual(request, reply, nowMs - askedMs);
    const turn = { request, askedMs, nowMs, shape: shapeOf(reply), isUsual };
    const fitting = this.#fitting(reply, nowMs);
    const lastToLapse = fitting.at(-1);
    if (lastToLapse) {
      const earliestMs = earliestIfSame(fitting, turn);
      this.#passDoubtOn(fitting, lastToLapse, turn);
      return earliestMs;
    }
    if (this.#renewsDoubt(turn)) return null;
    this.#usualTimes.learn(request, reply, nowMs - askedMs);
    return askedMs;
  }

  /**
   * The reply may have been a fitting request's, so the turn's request is now pending in place of one that it can stand
   * for. Once none of the fitting ones is doubted any more, it gets only the time that is left.
   */
  #passDoubtOn(fitting: Pending[], lastToLapse: Pending, { request, askedMs, shape, isUsual }: Turn): void {
    for (const each of fitting) countPass(each, isUsual);
    const replaced = fitting.find((each) => this.#canStandFor(request, each));
    // If there is none, they all stay. The new entry takes over their count of passes, so that the doubt still ends.
    const passed = replaced ?? this.#add({ ...lastToLapse });
    const doubtLasts = fitting.some(isStillDoubted);
    const windowMs = Math.max(...fitting.map((each) => each.windowMs));
    if (!doubtLasts && isUsual && passed.passes <= MAX_MIXED_PASSES) {
      this.#lastDoubted.set(shape, { untilMs: askedMs + windowMs, windowMs, passes: passed.passes });
    }
    const untilMs = doubtLasts ? askedMs + windowMs : passed.untilMs;
    if (!sameBytes(passed.pdu, request.pdu)) passed.otherUntilMs = passed.askedMs + passed.windowMs;
    Object.assign(passed, { pdu: request.pdu, askedMs, untilMs, windowMs, damaged: false });
  }

  /** Takes up again a doubt that has only just ended, if this reply came at an unusual time. Its passes count on. */
  #renewsDoubt({ request, askedMs, nowMs, shape, isUsual }: Turn): boolean {
    const doubted = this.#lastDoubted.get(shape);
    if (!doubted || nowMs > doubted.untilMs || isUsual) return false;
    this.#add({ ...pendingFor(request, askedMs, doubted.windowMs), passes: doubted.passes + 1 });
    return true;
  }

  /** Whether waiting for the reply to `request` also catches the pending one's. A damaged request's has any length. */
  #canStandFor(request: Message, { damaged, pdu }: Pending): boolean {
    return !damaged && (this.isLoose(request.unit) || expectedReplyLength(request.pdu) === expectedReplyLength(pdu));
  }

  /** Which of them a reply belongs to cannot be known, so the one that would lapse first comes first. */
  #fitting({ unit, pdu }: Message, nowMs: number): Pending[] {
    this.#expire(nowMs);
    const fits = ({ damaged, pdu: request }: Pending) =>
      this.isLoose(unit) || (damaged ? u8(request, 0) === (u8(pdu, 0) & 0x7f) : canAnswer(request, pdu));
    return this.#pending.filter((pending) => pending.unit === unit && fits(pending))
      .sort((first, second) => first.untilMs - second.untilMs);
  }

  #add(pending: Pending): Pending {
    this.#pending.push(pending);
    if (this.#pending.length > MAX_PENDING) this.#pending.shift();
    return pending;
  }

  #expire(nowMs: number): void {
    this.#pending = this.#pending.filter(({ untilMs }) => untilMs >= nowMs);
  }
}
