import { monotonicMs } from "../../clock.ts";
import { readAsciiReply } from "../../modbus/ascii-reply.ts";
import type { Message } from "../../modbus/frame.ts";
import { type Expectation, NOTHING, type Reading, type Verdict } from "../../modbus/reading.ts";
import { readRtuReply } from "../../modbus/rtu-reply.ts";
import type { Habits } from "./habits.ts";
import type { Wire } from "./wire.ts";

/** How long a second copy is waited for on a port that answers faster than any wire could. */
const SECOND_COPY_MS = 100;

export interface Asked {
  request: Message;
  sent: Uint8Array;
  timeoutMs: number;
  strict: boolean;
}

export interface Awaited extends Reading {
  verdict: Verdict;
  expired: boolean;
  /** When each of the foreign frames was complete. */
  foreignMs: number[];
  /** Set when just one copy of the request came back, which is the reply if, after all, the line has no echo. */
  ifNoEcho: Verdict | null;
}

export function isAnswer({ outcome }: Verdict): boolean {
  return outcome.kind === "reply" || outcome.kind === "exception";
}

/**
 * Listens until the request just sent has an outcome. The hard case is a copy of the request that is also a good reply
 * to it, as with a single write. It is the echo on a line known to echo, and the reply on one known not to; until then,
 * the time of its arrival has to tell.
 */
export function awaitReply(wire: Wire, habits: Habits, { request, sent, timeoutMs, strict }: Asked): Awaited {
  const { heard, settings } = wire;
  const read = settings.protocol === "rtu" ? readRtuReply : readAsciiReply;
  const echo = habits.echo(settings.echo);
  const stripping: Expectation = { request, sent, strict, habits, echo: echo === "yes" ? "await" : "strip" };
  const keeping: Expectation = { ...stripping, strict: true, echo: "keep" };
  const deadlineMs = wire.sendEndMs + timeoutMs;
  let wakeMs = deadlineMs;
  let copyMs = Infinity;
  const foreignMs: number[] = [];

  for (;;) {
    const event = wire.next(wakeMs);
    const expired = event === "time" ? wakeMs === deadlineMs : monotonicMs() >= deadlineMs;
    const reading = read(heard, stripping, expired);
    while (foreignMs.length < reading.foreign.length) foreignMs.push(wire.lastHeardMs);
    if (reading.echo) copyMs = Math.min(copyMs, wire.lastHeardMs);
    if (reading.verdict && isAnswer(reading.verdict)) {
      return { ...reading, verdict: reading.verdict, expired, foreignMs, ifNoEcho: null };
    }

    const kept = settings.echo === "on" ? null : read(heard, keeping, expired).verdict;
    const asReply = kept?.outcome.kind === "reply" ? kept : null;
    const late = reading.echo !== null && wire.tooLateForEcho(copyMs);
    const instant = echo === "unknown" && copyMs < wire.sendEndMs - wire.charMs;
    const trusted = echo === "no" || (echo === "unknown" && late) || (instant && event === "time");
    if (asReply && trusted) return { ...reading, echo: null, verdict: asReply, expired, foreignMs, ifNoEcho: null };
    wakeMs = asReply && instant ? Math.min(deadlineMs, copyMs + SECOND_COPY_MS) : deadlineMs;

    if (!reading.verdict && !expired) continue;
    const verdict = reading.verdict ?? NOTHING;
    const doubtful = verdict.outcome.kind === "timeout" && (echo === "unknown" || late);
    return { ...reading, verdict, expired, foreignMs, ifNoEcho: doubtful ? asReply : null };
  }
}
