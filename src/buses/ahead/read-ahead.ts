import { u8 } from "../../modbus/bytes.ts";
import { matchReply } from "../../modbus/match.ts";
import { ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, type Outcome } from "../../modbus/outcome.ts";
import { cutOut, dataBytes } from "../../modbus/read-range.ts";
import type { LearnedBlock } from "../../monitor/status.ts";
import type { Job } from "../job.ts";
import type { ReadCache } from "../read-cache.ts";
import type { BusRequest } from "../request.ts";
import { blockAround } from "./blocks.ts";
import { learnedBlocks } from "./learned.ts";
import { PollPlan } from "./poll-plan.ts";
import { type Block, type Group, type Read, Reads } from "./reads.ts";
import { LULL_MS, Trials } from "./trials.ts";

/** After this many blocks in a row that served no second read, as between frequent writes, merging rests. */
const MAX_WASTED = 3;
const REST_MS = 30_000;
/** Planning takes time, so masters' requests do not set it off more often than this. */
const REPLAN_MS = 10;
/** The device's word on the block itself, and not on the moment. */
const FIRM_EXCEPTIONS = [ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE];

/** A read of the gateway's own: a whole block, or just one read. */
export interface Fetch {
  read: Read;
  block: Block | null;
}

/** Learns what masters read and when, and says what to fetch before they ask. It sends nothing, and has no clock. */
export class ReadAhead {
  /** When `poll` may next have something. */
  nextPollMs = Infinity;
  readonly #reads = new Reads();
  readonly #plan = new PollPlan((read) => this.#expiryMs(read));
  readonly #trials = new Trials();
  #plannedMs = -Infinity;

  constructor(private readonly cache: ReadCache) {}

  /** @param hit Whether the cache had the answer. */
  asked({ pdu, rules, master, host }: BusRequest, key: string, hit: boolean, now: number): void {
    const read = this.#reads.asked(key, pdu, rules, now);
    read.wanted = !hit;
    if (hit && read.block) read.group.wasted = 0;
    if (rules.ahead?.poll) this.#replanBy(this.#plan.asked(read, master, host, now));
  }

  /** The block to send in place of a master's read, if there is one. */
  blockFor(key: string, now: number): Block | null {
    const read = this.#reads.get(key);
    return read ? this.#block(read, now, read.beat.roundStartMs, now) : null;
  }

  /** For an idle link. @param canAsk Whether the unit is neither held nor silent. */
  poll(canAsk: (unit: number) => boolean, now: number): Fetch | null {
    if (now < this.nextPollMs) return null;
    const poll = this.#plan.next(({ rules }) => canAsk(rules.busUnit), now);
    this.#plannedMs = now;
    this.nextPollMs = poll?.startMs ?? Infinity;
    if (poll && poll.startMs <= now) {
      const { read, beat, dueMs } = poll;
      return { read, block: this.#block(read, dueMs, beat.roundStartMs + beat.longMs, now) };
    }
    const block = this.#trials.take(canAsk, now);
    if (!this.#trials.isEmpty) this.#replanBy(now + LULL_MS);
    return block && { read: block.trigger, block };
  }

  /** Any transaction has ended. A block's values go to the cache, under each read that it holds. */
  ended({ key, pdu, block, version, askedMs, request }: Job, outcome: Outcome, now: number): void {
    if (!this.#plan.isEmpty || !this.#trials.isEmpty) this.#replanBy(now);
    const read = key === null ? undefined : this.#reads.get(key);
    if (!block && !read) return;
    const values = outcome.kind === "reply" && matchReply(pdu, outcome.pdu).kind === "reply" ? outcome.pdu : null;
    const sentMs = askedMs ?? now;
    if (block && !values) return this.#failed(block, outcome, now);
    if (block && values) {
      // Too late is as bad as never.
      if (block.trigger.group.suspect === block) this.#narrow(block.trigger.group, now);
      const range = { code: block.code, start: block.start, end: block.end };
      if (block.members.some((each) => each.wanted && each !== block.trigger)) block.trigger.group.wasted = 0;
      // A block that was polled has yet to meet its masters.
      if (block.trigger.wanted && ++block.trigger.group.wasted >= MAX_WASTED) {
        block.trigger.group.restUntilMs = now + REST_MS;
      }
      for (const member of block.members) {
        this.cache.set(member.key, { pdu: cutOut(block, values, member), askedMs: sentMs, version });
        Object.assign(member, { wanted: false, block: range, fetchedMs: sentMs, tookMs: now - sentMs });
      }
      block.trigger.group.failures = 0;
      if (block.trial) this.#trials.passed(block);
    } else if (read && !request.probe?.format) {
      if (values) this.#narrow(read.group, now);
      read.group.suspect = null;
      Object.assign(read, {
        good: values !== null,
        wanted: false,
        block: null,
        fetchedMs: sentMs,
        tookMs: now - sentMs,
      });
    }
  }

  learned(now: number): LearnedBlock[] {
    return learnedBlocks(this.#reads, now);
  }

  #block(read: Read, atMs: number, sinceMs: number, now: number): Block | null {
    const { good, group, rules: { ahead, cacheMs, holdMs } } = read;
    if (!good || !ahead?.merge || group.suspect || (group.wasted >= MAX_WASTED && atMs < group.restUntilMs)) {
      return null;
    }
    const isCovered = (other: Read) => this.#expiryMs(other) > Math.max(other.beat.soonestMs, atMs + cacheMs / 2);
    const block = blockAround(read, ahead, { atMs, sinceMs, isCovered });
    if (!block || ahead.tagged || holdMs === 0 || dataBytes(block) > dataBytes(read)) return block;
    if (this.#trials.isProven(block)) return block;
    this.#trials.propose(block, now);
    return null;
  }

  /** A block that has worked is given a second try, as any reply may be lost. */
  #failed(block: Block, outcome: Outcome, now: number): void {
    const { group } = block.trigger;
    block.trigger.fetchedMs = now;
    if (outcome.kind === "unavailable" || outcome.kind === "busy") return;
    const firm = outcome.kind === "exception" && FIRM_EXCEPTIONS.includes(u8(outcome.pdu, 1));
    const proven = block.members.every((member) => member.block !== null && member.block === block.members[0]?.block);
    if (firm || !proven || ++group.failures > 1) group.suspect = block;
  }

  #narrow(group: Group, now: number): void {
    if (!group.suspect) return;
    group.cuts.narrow(group.suspect, group.suspect.members, now);
    this.#trials.failed(group.suspect);
    group.suspect = null;
  }

  #expiryMs({ key, rules }: Read): number {
    return this.cache.askedMs(rules.busUnit, key) + rules.cacheMs;
  }

  #replanBy(atMs: number): void {
    this.nextPollMs = Math.min(this.nextPollMs, Math.max(atMs, this.#plannedMs + REPLAN_MS));
  }
}
