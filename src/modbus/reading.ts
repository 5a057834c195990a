import type { Message } from "./frame.ts";
import type { Span } from "./heard.ts";
import type { Outcome } from "./outcome.ts";
import type { LineHabits } from "./rtu-frames.ts";

/** What a reply reader is looking for. */
export interface Expectation {
  request: Message;
  /** The request as it went out, to know its echo by. */
  sent: Uint8Array;
  /** `strip`: the first copy of the request is no reply. `await`: nor is anything damaged that comes before it. */
  echo: "keep" | "strip" | "await";
  /** False passes on any reply of the asked unit that has a good checksum. */
  strict: boolean;
  habits: LineHabits;
}

/** An outcome, and the bytes that decided it. */
export interface Verdict extends Span {
  outcome: Outcome;
}

/** What a reader makes of all that was heard so far. */
export interface Reading {
  /** Null while it is too early to say. Never null once the timeout has come. */
  verdict: Verdict | null;
  echo: Span | null;
  /** Good frames of other units and masters. */
  foreign: Span[];
}

export const NOTHING: Verdict = { outcome: { kind: "timeout" }, start: 0, end: 0 };

/** The shortest reply. Fewer stray bytes than this are noise, and more are a reply that was damaged. */
export const MIN_REPLY_BYTES = 5;
