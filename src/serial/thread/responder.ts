import { monotonicMs } from "../../clock.ts";
import { endsInsideAsciiFrame, MAX_ASCII_PAUSE_MS } from "../../modbus/ascii-frames.ts";
import { findAsciiRequest, findRtuRequest, type Found } from "../../modbus/find-request.ts";
import { type Message, serialFrame } from "../../modbus/frame.ts";
import { loudBytes, MAX_HEARD_BYTES } from "../../modbus/heard.ts";
import { requestLength } from "../../modbus/lengths.ts";
import { MIN_RTU_BYTES } from "../../modbus/rtu-frames.ts";
import { Habits } from "./habits.ts";
import { OwnEcho } from "./own-echo.ts";
import type { Wire } from "./wire.ts";

/** The line in client mode: it passes a serial master's requests on, and sends a reply only while it is awaited. */
export class Responder {
  readonly #habits = new Habits();
  /** Grows with every frame on the line. A reply belongs to one turn, and is dropped in any other. */
  #turn = 0;
  #reply: Message | null = null;
  #echo: OwnEcho | null = null;
  /** Whether the last frame was a request whose length was known, so that bytes after it were no part of it. */
  #afterKnownLength = false;

  /** @param nextTurn Outlives the device, so that a reply cannot reach a line that was reopened meanwhile. */
  constructor(private readonly wire: Wire, private readonly nextTurn: () => number) {}

  respond(turn: number, reply: Message): void {
    if (turn === this.#turn) this.#reply = reply;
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
    if (heard.silence === "settled") return lastHeardMs + MAX_ASCII_PAUSE_MS;
    // Bytes that may be the start of the master's next request hold the reply back until the line settles.
    if (!this.#reply || loudBytes(heard.bytes) > 0) return Infinity;
    return lastHeardMs + Math.max(frameGapMs, settings.silent_time_ms);
  }

  #send(reply: Message): void {
    const { wire } = this;
    if (this.#afterKnownLength) this.#habits.followedFrame(wire.heard.bytes);
    wire.heard.drop();
    this.#echo = new OwnEcho(wire, this.#habits, reply, serialFrame(wire.settings.protocol, reply));
    this.#reply = null;
    wire.send(this.#echo.frame);
  }

  #digest(): void {
    const { heard, settings } = this.wire;
    if (this.#echo?.strip()) return;
    for (let found = this.#find(); found; found = this.#find()) this.#take(found);
    const unfinished = settings.protocol === "ascii" && endsInsideAsciiFrame(heard.bytes);
    if (heard.silence === "settled" && !unfinished) this.#dropJunk(heard.bytes.length);
    // What is left cannot hold a frame that began before this point.
    else if (heard.bytes.length > MAX_HEARD_BYTES / 2) this.#dropJunk(MAX_HEARD_BYTES / 8);
  }

  #find(): Found | null {
    const { heard, settings: { protocol, serves } } = this.wire;
    const served = (unit: number) => serves?.includes(unit) === true;
    return protocol === "rtu" ? findRtuRequest(heard, served, this.#habits) : findAsciiRequest(heard, served);
  }

  #take({ start, end, request }: Found): void {
    const { heard, channel, lastHeardMs } = this.wire;
    if (start > 1) this.#echo?.sawJunk();
    this.#echo?.sawFrame();
    this.#afterKnownLength = request !== null && requestLength(request.pdu) !== "unknown";
    this.#habits.sawFrame(heard.hasBreakInside({ start, end }));
    this.#endTurn();
    if (request) channel.post({ type: "request", turn: this.#turn, unit: request.unit, pdu: request.pdu.toHex() });
    if (!request || start > 0) channel.postStray(heard.bytes.subarray(0, request ? start : end), lastHeardMs);
    heard.drop(end);
  }

  #dropJunk(count: number): void {
    const { heard, channel } = this.wire;
    if (count > 1) this.#echo?.sawJunk();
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
