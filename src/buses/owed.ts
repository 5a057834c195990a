// Replies that may still come after their requests have ended.
import type { LinkResult } from "../links/link.ts";
import { matchReply } from "../modbus/match.ts";
import type { Outcome } from "../modbus/outcome.ts";
import { byteMs } from "../modbus/timing.ts";
import type { Hold } from "./holds.ts";
import type { Job } from "./job.ts";
import { extraWireMs } from "./own-reads.ts";
import type { BusRequest } from "./request.ts";

/** The least pause after a frame that fits no request: a share of the timeout, up to the time that a line takes to settle. */
const MISFIT_PAUSE = { share: 1 / 6, maxMs: 50 };
/** Unit and checksum, or as much as ASCII's take with the colon and CR LF. */
const FRAMING_BYTES = 4;

/** What was still owed by a unit when a request went out to it. */
export interface Owed {
  hold: Hold | null;
  block: Job | null;
}

/** A hold, as one bus leaves it to the next on the same line. */
export interface Debt {
  unit: number;
  hold: Hold;
}

/** When a reply may yet come. `soon` follows a frame that did not fit, but most likely was the reply. */
export type Due = "soon" | NonNullable<LinkResult["mayStillReply"]>;

/** Until when it is waited for. @param usualMs How long the unit's last answer took. */
export function owedUntilMs(
  { rules, probe }: BusRequest,
  sentMs: number,
  due: Due,
  usualMs: number | null,
  now: number,
): number {
  const { timeoutMs, holdMs } = rules;
  if (holdMs === 0) return now;
  if (due !== "soon") return sentMs + Math.max(timeoutMs, probe?.timeoutMs ?? 0) + (due === "late" ? holdMs : 0);
  const pauseMs = Math.min(MISFIT_PAUSE.maxMs, MISFIT_PAUSE.share * timeoutMs);
  return Math.min(sentMs + timeoutMs, Math.max(now + pauseMs, sentMs + 1.25 * (usualMs ?? 0)));
}

/** The same for a job that is left on its link. It may only now be going out, and its timeout counts even with no hold. */
export function abandonedUntilMs(job: Job, now: number): number {
  const { rules, probe } = job.request;
  const sendingMs = (job.pdu.length + FRAMING_BYTES) * (probe?.format ? byteMs(probe.format) : rules.byteMs);
  return now + sendingMs + Math.max(rules.timeoutMs, probe?.timeoutMs ?? 0) + extraWireMs(job) + rules.holdMs;
}

/** The values of an owed block, if they are what came in place of another request's reply. */
export function lateBlock({ block: job }: Owed, { misfit }: LinkResult): { job: Job; outcome: Outcome } | null {
  const outcome = job && misfit && matchReply(job.pdu, misfit);
  return job && outcome?.kind === "reply" ? { job, outcome } : null;
}
