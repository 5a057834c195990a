import type { FaultKind, Outcome } from "../modbus/outcome.ts";
import type { Quirk } from "../modbus/quirks.ts";
import type { LineFormat } from "../modbus/timing.ts";
import type { Transaction, WireReport } from "../monitor/events.ts";

/** What the gateway may read of a unit unasked. */
export interface AheadRules {
  merge: boolean;
  gap: number;
  poll: boolean;
  /** Whether replies carry a transaction id, so that a late one is never taken for another. */
  tagged: boolean;
}

/** One device on a bus, and how it is treated. */
export interface UnitRules {
  busUnit: number;
  timeoutMs: number;
  /** For how long after a timeout it is not asked. */
  holdMs: number;
  restMs: number;
  /** What one more byte of data costs on the wire. */
  byteMs: number;
  cacheMs: number;
  quirks: readonly Quirk[];
  /** Its own line settings, where they are not the port's. */
  format: LineFormat | null;
  /** Null where it may read nothing. */
  ahead: AheadRules | null;
}

export interface Served {
  outcome: Outcome;
  servedBy: Transaction["servedBy"];
  wire: WireReport | null;
  /** For a shared read, the report that went to the first master. */
  sharedWire?: WireReport;
}

/** A request for a bus, after its unit id has been mapped. */
export interface BusRequest {
  origin: Transaction["origin"];
  /** Names the connection. */
  master: string;
  /** Hosts take turns, however many connections each has. */
  host: string;
  pdu: Uint8Array;
  rules: UnitRules;
  arrivedMs: number;
  /** It is answered by then, and if it has not gone out it never does. Infinity leaves that to `max_wait_ms`. */
  deadlineMs: number;
  urgent: boolean;
  /** Whether the cache or another master's read may answer it. */
  cached: boolean;
  /** A scan's own timeout and line settings. */
  probe?: { timeoutMs?: number; format?: LineFormat };
  /** Asked when the settings have changed: the rules that hold now, or why it must no longer be sent. */
  review(): UnitRules | FaultKind;
  /** Called once, perhaps at once, unless the request is withdrawn. */
  answer(served: Served): void;
  /** Called once after `answer`. For a request that has gone out, only when its transaction is over, withdrawn or not. */
  report(served: Served): void;
}

/** Drops a request unless it has gone out, and says whether it did so. If not, the request is still answered. */
export type Withdraw = () => boolean;

export function byGateway(outcome: Outcome): Served {
  return { outcome, servedBy: "gateway", wire: null };
}

export function settle(request: Pick<BusRequest, "answer" | "report">, served: Served): void {
  request.answer(served);
  request.report(served);
}

/** A person at the console or a scan wants the device's own word, however long it takes. */
export function isMaster({ origin }: BusRequest): boolean {
  return origin === "network" || origin === "serial";
}
