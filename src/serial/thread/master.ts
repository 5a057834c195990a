import { monotonicMs } from "../../clock.ts";
import { serialFrame } from "../../modbus/frame.ts";
import type { Span } from "../../modbus/heard.ts";
import { replyLength } from "../../modbus/lengths.ts";
import { sameBytes } from "../../modbus/bytes.ts";
import { frameChars } from "../../modbus/timing.ts";
import type { Exchange, ExchangeResult } from "../messages.ts";
import { DeviceFailure } from "../settings.ts";
import { type Awaited, awaitReply, isAnswer } from "./await-reply.ts";
import { Habits } from "./habits.ts";
import { BROADCAST_REST_MS, Idle } from "./idle.ts";
import type { Wire } from "./wire.ts";

const UNSENT: ExchangeResult = {
  kind: "still_sending",
  pdu: "",
  sent: "",
  received: "",
  frame: { start: 0, end: 0 },
  foreign: [],
  echoed: false,
  noiseBytes: 0,
  replyMs: null,
  busyMs: 0,
  sinceSentMs: 0,
  mayStillReply: null,
};

function noiseBefore(end: number, known: (Span | null)[]): number {
  return known.reduce((rest, span) => span && span.end <= end ? rest - (span.end - span.start) : rest, end);
}

/** The line in server mode: it sends one request at a time, and never twice. */
export class Master {
  readonly #habits = new Habits();
  readonly #idle: Idle;

  constructor(private readonly wire: Wire) {
    this.#idle = new Idle(wire, this.#habits);
  }

  awaitCommand(): void {
    this.#idle.awaitCommand();
  }

  exchange(exchange: Exchange): ExchangeResult {
    const own = this.wire.settings;
    if (!exchange.format) return this.#carryOut(exchange);
    try {
      // A broadcast's rest, or a frame on its way, must end at the line's own settings.
      if (!this.#idle.awaitRest(exchange)) return UNSENT;
      this.wire.reformat(exchange.format);
      return this.#carryOut(exchange);
    } catch (error) {
      if (error instanceof DeviceFailure && error.refused) return { ...UNSENT, kind: "unavailable" };
      throw error;
    } finally {
      this.wire.reformat(own);
    }
  }

  #carryOut(exchange: Exchange): ExchangeResult {
    const { wire } = this;
    const startMs = monotonicMs();
    const request = { unit: exchange.unit, pdu: Uint8Array.fromHex(exchange.pdu) };
    const sent = serialFrame(wire.settings.protocol, request);
    if (!this.#idle.awaitRest(exchange)) return { ...UNSENT, busyMs: monotonicMs() - startMs };
    wire.send(sent);
    const { sendEndMs } = wire;
    const busyFromMs = wire.sendStartMs - Math.max(wire.frameGapMs, exchange.restMs);
    if (exchange.broadcast) {
      this.#idle.afterBroadcast(sent);
      return {
        ...UNSENT,
        kind: "broadcast",
        sent: sent.toHex(),
        busyMs: sendEndMs + BROADCAST_REST_MS - busyFromMs,
      };
    }

    const awaited = awaitReply(wire, this.#habits, { ...exchange, request, sent });
    const received = wire.heard.bytes.toHex();
    const lastByteMs = Math.max(0, wire.lastHeardMs - sendEndMs);
    const mayStillReply = this.#mayStillReply(awaited);
    this.#learn(awaited, sent);
    this.#handOver(awaited);

    const { verdict: { outcome, start, end }, echo, foreign, foreignMs } = awaited;
    const now = monotonicMs();
    return {
      kind: outcome.kind,
      pdu: "pdu" in outcome ? outcome.pdu.toHex() : "",
      sent: sent.toHex(),
      received,
      frame: { start, end },
      foreign: foreign.map((span, index) => ({ ...span, agoMs: now - (foreignMs[index] ?? now) })),
      echoed: echo !== null,
      noiseBytes: noiseBefore(end > 0 ? start : received.length / 2, [echo, ...foreign]),
      replyMs: end > 0 ? lastByteMs : null,
      busyMs: now - busyFromMs,
      sinceSentMs: now - sendEndMs,
      mayStillReply,
    };
  }

  #mayStillReply({ verdict, echo, expired }: Awaited): ExchangeResult["mayStillReply"] {
    if (isAnswer(verdict)) return null;
    // A damaged frame of just the right length, which cannot be the echo, was the reply itself. A good one that does not
    // fit was meant for another request.
    const noEcho = echo !== null || this.#habits.echo(this.wire.settings.echo) === "no";
    const fits = verdict.outcome.kind === "bad_checksum" && verdict.end === this.wire.heard.bytes.length;
    return fits && noEcho && !expired ? "in_time" : "late";
  }

  #learn({ verdict, echo }: Awaited, sent: Uint8Array): void {
    const { heard, settings } = this.wire;
    const known = this.#habits.echo("auto");
    if (!isAnswer(verdict)) {
      if (heard.bytes.length === 0 && known === "yes") this.#habits.missedEcho();
      return;
    }
    const copy = sameBytes(heard.bytes.subarray(verdict.start, verdict.end), sent);
    // Two copies may also be an acknowledgement that was sent twice.
    if (echo) this.#habits.learnEcho(copy && known === "no" ? "unknown" : "yes");
    // More bytes than this before the reply could have been an echo that was damaged.
    else if (!copy && verdict.start < frameChars(settings.protocol, 1) - 1) this.#habits.missedEcho();
  }

  /** Leaves whatever came after the reply to the idle watch. */
  #handOver({ verdict }: Awaited): void {
    const { heard } = this.wire;
    if ("pdu" in verdict.outcome) {
      this.#habits.sawFrame(heard.hasBreakInside(verdict));
      if (replyLength(verdict.outcome.pdu) !== "unknown") this.#idle.afterReply();
    } else {
      this.wire.discardUnsent();
      this.#idle.afterSilence();
    }
    // Of a frame that is still arriving, enough is left to show that it is.
    const unfinished = verdict.outcome.kind === "still_sending" && !heard.overflowed;
    heard.drop(unfinished ? verdict.start : isAnswer(verdict) ? verdict.end : heard.bytes.length);
  }
}
