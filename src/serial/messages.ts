import type { Span } from "../modbus/heard.ts";
import type { OutcomeKind } from "../modbus/outcome.ts";
import type { LineFormat } from "../modbus/timing.ts";
import type { LineProblem, LineSettings } from "./settings.ts";

/** What passes between the main thread and a line's thread, as JSON. Bytes travel as hex. */

/** One request for the line to send as master. */
export interface Exchange {
  unit: number;
  pdu: string;
  timeoutMs: number;
  /** Silence before the request, where longer than t3.5. */
  restMs: number;
  broadcast: boolean;
  /** See `errors.protocol`. */
  strict: boolean;
  format: LineFormat | null;
}

export interface ExchangeResult {
  kind: OutcomeKind;
  /** The device's answer, or empty. */
  pdu: string;
  sent: string;
  received: string;
  frame: Span;
  /** Good frames of others, each with the time since it was heard. */
  foreign: (Span & { agoMs: number })[];
  echoed: boolean;
  noiseBytes: number;
  replyMs: number | null;
  busyMs: number;
  /** From the end of the last frame sent until now. */
  sinceSentMs: number;
  /** Whether the unit may yet answer that frame: within its timeout, or late. */
  mayStillReply: "in_time" | "late" | null;
}

export type ToLine =
  | { type: "exchange"; exchange: Exchange }
  | { type: "respond"; turn: number; unit: number; pdu: string }
  | { type: "configure"; settings: LineSettings; reopen: boolean };

export type FromLine =
  | { type: "state"; problem: LineProblem | null }
  | { type: "configured" }
  | { type: "result"; result: ExchangeResult | null }
  | { type: "stray"; bytes: string; agoMs: number }
  | { type: "request"; turn: number; unit: number; pdu: string }
  | { type: "closed" };

/** The first and only message that is posted to the thread. After it, the thread blocks and reads `commandFd`. */
export interface LineStart {
  commandFd: number;
  shared: SharedArrayBuffer;
  settings: LineSettings;
}
