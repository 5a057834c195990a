import { isPlainRead } from "../modbus/functions.ts";
import { matchReply } from "../modbus/match.ts";
import type { Outcome } from "../modbus/outcome.ts";
import { ReadAhead } from "./ahead/read-ahead.ts";
import type { Job, Waiter } from "./job.ts";
import { ReadCache } from "./read-cache.ts";
import type { BusRequest, Served } from "./request.ts";

/** What one bus has read, and what it plans to read ahead. */
export class Values {
  readonly cache = new ReadCache();
  ahead = new ReadAhead(this.cache);

  constructor(private readonly isToAll: (unit: number) => boolean) {}

  /** Drops all that was learned about masters and blocks. */
  unlearn(): void {
    this.ahead = new ReadAhead(this.cache);
  }

  isCacheable({ origin, pdu, rules }: BusRequest): boolean {
    const byHand = origin === "console" || origin === "scan";
    return rules.cacheMs > 0 && !byHand && isPlainRead(pdu) && !this.isToAll(rules.busUnit);
  }

  /** A cacheable read has come. Returns its answer, if that is known. */
  asked(request: BusRequest, key: string, now: number): Served | null {
    const { busUnit, cacheMs, ahead } = request.rules;
    const pdu = this.cache.get(busUnit, key, now - cacheMs);
    if (ahead) this.ahead.asked(request, key, pdu !== null, now);
    return pdu && { outcome: { kind: "reply", pdu }, servedBy: "cache", wire: null };
  }

  /** The answer for a read that waited while a block brought its values. */
  forWaiter({ job: { unit, key }, request: { cached, arrivedMs, rules } }: Waiter): Served | null {
    const pdu = key === null || !cached ? null : this.cache.get(unit, key, arrivedMs - rules.cacheMs);
    return pdu && { outcome: { kind: "reply", pdu }, servedBy: "shared", wire: null };
  }

  /** Whether no write has come for the unit since a request noted this version. */
  isCurrent({ unit, version }: Pick<Job, "unit" | "version">): boolean {
    return version === this.cache.version(unit);
  }

  keep(job: Job, outcome: Outcome, now: number): void {
    const { key, pdu, version, askedMs, request } = job;
    const cacheable = outcome.kind === "reply" && key !== null && this.isCacheable(request);
    if (cacheable && matchReply(pdu, outcome.pdu).kind === "reply") {
      this.cache.set(key, { pdu: outcome.pdu, askedMs: askedMs ?? now, version });
    }
    this.ahead.ended(job, outcome, now);
  }
}
