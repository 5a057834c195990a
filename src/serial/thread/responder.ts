import { monotonicMs } from "../../clock.ts";
import { matchLength } from "../../modbus/bytes.ts";
import { findAsciiRequest, findRtuRequest, type Found } from "../../modbus/find-request.ts";
import { type Message, serialFrame } from "../../modbus/frame.ts";
import { isGlitch, MAX_HEARD_BYTES } from "../../modbus/heard.ts";
import { requestLength } from "../../modbus/lengths.ts";
import { MIN_RTU_BYTES } from "../../modbus/rtu-frames.ts";
import { Habits } from "./habits.ts";
import type { Wire } from "./wire.ts";

const ASCII_PAUSE_MS = 1000; // Serial Line 2.5.2.1
/** An echo taken for a request would repeat a write, so even a pty is given some time to deliver one. */
const MIN_ECHO_DELAY_MS = 5;

function loudBytes(bytes: Uint8Array): number {
  return bytes.filter((byte) => !isGlitch(byte)).length;
}

/** The line in client mode: it passes a serial master's requests on, and sends a reply only while it is awaited. */
export class Responder {
  readonly #habits = new Habits();
  /** Grows with every frame on the line. A reply belongs to one turn, and is dropped in any other. */
  #turn = 0;
  #reply: Uint8Array | null = null;
  /** The reply last sent, until its echo or another frame has come. */
  #sent: { frame: Uint8Array; passesForRequest: boolean } | null = null;
  #passesForRequest = false;

  /** @param nextTurn Outlives the device, so that a reply cannot reach a line that was reopened meanwhile. */
  constructor(private readonly wire: Wire, private readonly nextTurn: () => number) {}

  respond(turn: number, reply: Message): void {
    if (turn !== this.#turn) return;
    this.#reply = serialFrame(this.wire.settings.protocol, reply);
    const length = requestLength(reply.pdu);
    this.#passesForRequest = (reply.pdu[0] ?? 0) < 0x80 && (length === "unknown" || length === reply.pdu.length);
  }

  /** Returns when the main thread has sent a command. */
  awaitCommand(): void {
    const { wire } = this;
    for (;;) {
      const event = wire.next(this.#wakeMs(), { commands: true, sharp: this.#reply !== null });
      if (event === "command") return;
      if (event !== "time") this.#digest();
      else if (wire.heard.silence === "settled") this.#dropJunk(wire.heard.bytes.length);
      else if (this.#reply) this.#send(this.#reply);
    }
  }

  #wakeMs(): number {
    const { heard, lastHeardMs, frameGapMs, settings } = this.wire;
    // Only an unfinished ASCII frame is still held once the line has settled.
    if (heard.silence === "settled") return lastHeardMs + ASCII_PAUSE_MS;
    // Bytes that may be the start of the master's next request hold the reply back until the line settles.
    if (!this.#reply || loudBytes(heard.bytes) > 0) return Infinity;
    return lastHeardMs + Math.max(frameGapMs, settings.silent_time_ms);
  }

  #send(frame: Uint8Array): void {
    this.wire.heard.drop();
    this.wire.send(frame);
    this.#sent = { frame, passesForRequest: this.#passesForRequest };
    this.#reply = null;
  }

  #digest(): void {
    const { heard, settings } = this.wire;
    if (this.#awaitsEcho()) return;
    for (let found = this.#find(); found; found = this.#find()) this.#take(found);
    const unfinished = settings.protocol === "ascii" && heard.bytes.lastIndexOf(0x3a) > heard.bytes.lastIndexOf(0x0a);
    if (heard.silence === "settled" && !unfinished) this.#dropJunk(heard.bytes.length);
    // What is left cannot hold a frame that began before this point.
    else if (heard.bytes.length > MAX_HEARD_BYTES / 2) this.#dropJunk(MAX_HEARD_BYTES / 8);
  }

  #find(): Found | null {
    const { heard, settings: { protocol, serves } } = this.wire;
    const served = (unit: number) => serves?.includes(unit) === true;
    return protocol === "rtu" ? findRtuRequest(heard, served, this.#habits) : findAsciiRequest(heard, served);
  }

  /** Takes the echo of our reply off the line. True while what has come so far may be its beginning. */
  #awaitsEcho(): boolean {
    const { wire } = this;
    if (!this.#sent) return false;
    const { bytes, silence } = wire.heard;
    const { frame, passesForRequest } = this.#sent;
    const start = bytes.findIndex((byte, at) => matchLength(bytes, at, frame) > 0 || !isGlitch(byte));
    const end = start + matchLength(bytes, start, frame);
    if (start < 0 || end - start < frame.length) return start >= 0 && end === bytes.length && silence !== "settled";
    this.#sent = null;
    const echo = this.#habits.echo(wire.settings.echo);
    const early = wire.settings.echo === "auto" && !wire.tooLateForEcho(wire.lastHeardMs, MIN_ECHO_DELAY_MS);
    if (!passesForRequest) this.#habits.learnEcho("yes");
    else if (echo === "no" || (echo === "unknown" && !early)) return false;
    wire.heard.drop(end);
    return false;
  }

  #take({ start, end, request }: Found): void {
    const { heard, channel, lastHeardMs } = this.wire;
    // A frame came with nothing like our reply before it.
    if (this.#sent && start < MIN_RTU_BYTES) this.#habits.learnEcho("no");
    this.#sent = null;
    this.#habits.sawFrame(heard.hasBreakInside({ start, end }));
    this.#endTurn();
    if (request) channel.post({ type: "request", turn: this.#turn, unit: request.unit, pdu: request.pdu.toHex() });
    if (!request || start > 0) channel.postStray(heard.bytes.subarray(0, request ? start : end), lastHeardMs);
    heard.drop(end);
  }

  #dropJunk(count: number): void {
    const { heard, channel } = this.wire;
    // As much as a frame: the master has asked something else, though we could not read it.
    if (count >= MIN_RTU_BYTES && loudBytes(heard.bytes) > 1) this.#endTurn();
    channel.postStray(heard.bytes.subarray(0, count), monotonicMs());
    heard.drop(count);
  }

  #endTurn(): void {
    this.#turn = this.nextTurn();
    this.#reply = null;
  }
}
