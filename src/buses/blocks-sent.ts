import { haveLikeReplies } from "../modbus/match.ts";
import type { Shadow } from "./held-time.ts";
import type { Job } from "./job.ts";

interface Sent {
  job: Job;
  askedMs: number;
  /** Infinity while it is on the link. */
  endedMs: number;
  failed: boolean;
  /** Until when its reply may still come. */
  owedMs: number;
}

/**
 * Each unit's latest block. One that got no answer must not hold the unit, as the master's own read has yet to go out.
 * It need not: a block's reply is nearly always longer than that read's, and holds its values.
 */
export class BlocksSent {
  readonly #byUnit = new Map<number, Sent>();

  sent(job: Job, now: number): void {
    this.#byUnit.set(job.unit, { job, askedMs: now, endedMs: Infinity, failed: false, owedMs: -Infinity });
  }

  ended(job: Job, failed: boolean, owedMs: number, now: number): void {
    this.#byUnit.set(job.unit, { job, askedMs: job.askedMs ?? now, endedMs: now, failed, owedMs });
  }

  /** The block whose reply may still come. */
  owed(unit: number, now: number): Job | null {
    const sent = this.#byUnit.get(unit);
    return sent && sent.owedMs > now ? sent.job : null;
  }

  /** Those of all units. */
  owing(now: number): Sent[] {
    return this.#byUnit.size === 0 ? [] : [...this.#byUnit.values()].filter(({ owedMs }) => owedMs > now);
  }

  /**
   * The time for which a request waits for a block's late reply; null if it does not. It must if that could pass for its
   * own. It also does if that would spoil its own, provided that the wait leaves it enough time.
   * @param replyMs How long the unit's last answer took.
   */
  heldFor(job: Job, replyMs: number | null, now: number): Shadow | null {
    const sent = this.#byUnit.get(job.unit);
    if (!sent || sent.owedMs <= now) return null;
    const { job: { pdu, block, version }, askedMs, endedMs, owedMs } = sent;
    const wait = { fromMs: job.key === block?.trigger.key ? askedMs : endedMs, untilMs: owedMs };
    if (haveLikeReplies(job.pdu, pdu)) return wait;
    const { arrivedMs, deadlineMs, cached, rules: { cacheMs, timeoutMs } } = job.request;
    const hasTime = arrivedMs >= endedMs && (replyMs ?? Infinity) < timeoutMs / 2 &&
      deadlineMs > owedMs + timeoutMs / 2;
    const isServed = cached && job.version === version && askedMs > arrivedMs - cacheMs &&
      block?.members.some(({ key }) => key === job.key);
    return hasTime && !isServed ? wait : null;
  }

  /** For how long a request has waited for the unit's latest block, and how much of that was in vain. */
  waited(unit: number, arrivedMs: number, now: number): { blockMs: number; lostMs: number } {
    const sent = this.#byUnit.get(unit);
    const blockMs = sent ? Math.max(0, Math.min(now, sent.endedMs) - Math.max(arrivedMs, sent.askedMs)) : 0;
    return { blockMs, lostMs: sent?.failed ? blockMs : 0 };
  }
}
