// The far side of each kind of link: the simulated wires that the real ports of a site are given.
//
// Beside its own traits, a device may have `baud` (it hears only that rate), `busId` (where that is not its key in
// `devices`) and `replyId` (the id that its replies bear). A port's `faults` are those of the way to its devices:
//   echo         the adapter or serial server gives back what is sent
//   padding      share of Modbus TCP replies that have filler before and after them
//   miscounted   share of them whose length field is one off
//   repeated     share of them that arrive twice
//   behind       how many replies the device stays behind, from `behindFromMs` until it gets a new connection
//   otherClient  share of requests to a serial server whose reply follows one that is meant for another client
import { unsent } from "../../src/links/link.ts";
import { StreamLine } from "../../src/links/stream-line.ts";
import { concat } from "../../src/modbus/bytes.ts";
import { serialTiming } from "../../src/modbus/exchange/line-timing.ts";
import { ambiguousUntilMs } from "../../src/modbus/exchange/pending.ts";
import { rtuFrame, serialFrame } from "../../src/modbus/frame.ts";
import { mbapFrame, MbapParser } from "../../src/modbus/mbap.ts";
import { charMs, frameChars } from "../../src/modbus/timing.ts";
import { replyAt, spanOf } from "./device.ts";

/** A serial driver delivers a long frame in pieces, about this far apart. */
const BURST_MS = 20;

/** From a request's end to its reply's. A late one comes within twice the timeout, as the promise has it. */
function delayMs(device, { fate }, { config, random }, wireMs) {
  return fate === "late" ? config.slave_timeout_ms * (1.02 + 0.95 * random()) : device.traits.replyMs + wireMs;
}

/** The devices that take a request for their own. All hear a broadcast. */
function hearers({ devices, config }, unit, baud = config.baud) {
  return [...devices.values()].filter(({ unit: key, traits }) =>
    (unit === null || (traits.busId ?? key) === unit) && (traits.baud ?? config.baud) === baud
  );
}

function frameOf(protocol, unit, { pdu, fate }) {
  const frame = serialFrame(protocol, { unit, pdu });
  const checksumAt = frame.length - (protocol === "rtu" ? 1 : 3);
  if (fate === "damaged") {
    frame[checksumAt] = protocol === "rtu" ? ~frame[checksumAt] : frame[checksumAt] === 48 ? 49 : 48;
  }
  return frame;
}

function linkResultOf(end, { sent, sentMs, timeoutMs }, busyMs) {
  const { outcome, received, frame, echoed, noiseBytes, replyMs, mayStillReply, mismatched } = end;
  const span = { frameStart: frame.start, frameEnd: frame.end };
  const wire = { sent, received, ...span, echoed, noiseBytes, replyMs, timeoutMs, busyMs };
  return { outcome, wire, sentMs, mayStillReply, mismatched };
}

/** A serial line, read by the exchange that a line's thread runs. Only the rest before a request is the model's own. */
export function serialLink(port, events) {
  const { time } = port;
  const timingOf = (format) => serialTiming(format, port.config.char_timeout_chars, true);
  const line = new StreamLine(timingOf(port.config), {
    stray(bytes, heardMs) {
      const { protocol } = line.timing;
      time.after(0, () => events.stray(bytes, time.nowMs - heardMs, protocol));
    },
    sendTest(frame) {
      const sentMs = time.nowMs + frame.length * line.timing.charMs;
      if (port.faults?.echo) time.at(sentMs, () => line.receive(frame));
      return sentMs;
    },
  }, time);

  /** Only a reply that ends after the timeout comes in pieces, as only then does its beginning matter. */
  function deliver(frame, endMs, inPieces) {
    const { charMs } = line.timing;
    // Once the line has gone on to another baud rate, the frame is noise.
    const asHeard = (bytes) => line.timing.charMs === charMs ? bytes : bytes.map((byte) => byte * 7 + 0x5a);
    const size = inPieces ? Math.ceil(BURST_MS / charMs) : frame.length;
    for (let start = 0; start < frame.length; start += size) {
      const end = Math.min(frame.length, start + size);
      time.at(endMs - (frame.length - end) * charMs, () => line.receive(asHeard(frame.subarray(start, end))));
    }
  }

  function answer({ unit, pdu, timeoutMs }, { protocol, baud }) {
    const [device] = hearers(port, unit, baud);
    const reply = device?.hear(pdu, time.nowMs);
    if (!reply) return;
    const tookMs = delayMs(device, reply, port, frameChars(protocol, reply.pdu.length) * line.timing.charMs);
    const frame = frameOf(protocol, device.traits.replyId ?? unit, reply);
    deliver(frame, time.nowMs + tookMs, reply.fate !== "late" && tookMs > timeoutMs);
  }

  function transmit(request, takenMs, done) {
    const format = request.format ?? port.config;
    [line.timing, line.echo] = [timingOf(format), port.config.echo];
    const sent = serialFrame(format.protocol, request);
    const sentMs = time.nowMs + sent.length * line.timing.charMs;
    const asked = { graceMs: 0, ...request, sent, sentMs, othersUnit: null };
    time.at(sentMs, () => {
      if (request.broadcast) {
        for (const device of hearers(port, null, format.baud)) device.hear(request.pdu, sentMs);
        const end = { outcome: { kind: "broadcast" }, received: sent.subarray(0, 0), frame: { start: 0, end: 0 } };
        const nothing = { echoed: false, noiseBytes: 0, replyMs: null, mayStillReply: null, mismatched: null };
        return done(linkResultOf({ ...end, ...nothing }, asked, sentMs - takenMs));
      }
      line.begin(asked, (end) => done(linkResultOf(end, asked, time.nowMs - takenMs)));
      if (port.faults?.echo) line.receive(sent);
      answer(request, format);
    });
  }

  function send(request, done) {
    const takenMs = time.nowMs;
    const clearMs = request.broadcast ? 0 : ambiguousUntilMs(request, line.traits.replyIds);
    const dueMs = Math.max(clearMs, takenMs + Math.max(request.restMs, line.timing.frameGapMs));
    let waiting = true;
    const callOff = time.at(Math.min(dueMs, request.staleMs), () => {
      waiting = false;
      if (dueMs <= request.staleMs) transmit(request, takenMs, done);
      else done(unsent({ kind: clearMs > request.staleMs ? "held" : "busy" }));
    });
    return () => {
      const withdrawn = waiting;
      waiting = false;
      callOff();
      return withdrawn;
    };
  }

  /** Puts a frame on the line that no request drew. */
  port.arrive = (unit, reply) => line.receive(frameOf(line.timing.protocol, unit, reply));
  return { problem: null, ready: true, send, close: () => Promise.resolve() };
}

/** A Modbus TCP or UDP device's end of one connection. It takes a request's frame, and sends by `emit(afterMs, bytes)`. */
function mbapEnd(port, emit) {
  const { time, random } = port;
  const parser = new MbapParser();
  const happens = (fault) => port.faults?.[fault] > 0 && random() < port.faults[fault];
  const filler = () => Uint8Array.from({ length: 40 * random() }, () => random() < 0.8 ? 0 : 0x30 + 10 * random());
  const heldBack = [];
  const openedMs = time.nowMs;
  let requests = 0;
  /**
   * A reply with two later requests behind it shows a backlog. That lasts until the latest request is answered, or until
   * no reply has come for one timeout.
   */
  const noteBacklog = (behind) => {
    const toMs = time.nowMs + port.config.slave_timeout_ms;
    const latest = port.backlogs.at(-1);
    if (latest?.toMs > time.nowMs) latest.toMs = behind > 0 ? toMs : time.nowMs;
    else if (behind >= 2) port.backlogs.push({ fromMs: time.nowMs, toMs });
  };
  return (frame) => {
    const place = ++requests;
    parser.push(frame);
    const { transactionId, unit, pdu } = parser.next();
    const [device] = hearers(port, unit);
    const reply = device?.hear(pdu, time.nowMs);
    if (!reply || reply.fate === "damaged") return;
    const tookMs = delayMs(device, reply, port, 0);
    let bytes = mbapFrame(transactionId, { unit: device.traits.replyId ?? unit, pdu: reply.pdu });
    if (happens("miscounted")) bytes[5] += random() < 0.5 ? 1 : -1;
    else if (happens("padding")) bytes = concat(concat(filler(), bytes), filler());
    if (openedMs < port.faults?.behindFromMs && time.nowMs >= port.faults.behindFromMs) {
      heldBack.push(bytes);
      if (heldBack.length <= port.faults.behind) return;
      bytes = heldBack.shift();
    }
    time.after(tookMs, () => noteBacklog(requests - place));
    emit(tookMs, bytes);
    if (happens("repeated")) emit(tookMs + 2 * port.config.slave_timeout_ms * random(), bytes);
  };
}

/** The same for a serial server, which passes RTU frames on unchanged. */
function serialServerEnd(port, emit) {
  const { time, random } = port;
  return (frame) => {
    if (port.faults?.echo) emit(0.5, frame);
    const [unit, pdu] = [frame[0], frame.slice(1, -2)];
    if (unit === 0 && pdu[0] > 4) return hearers(port, null).forEach((device) => device.hear(pdu, time.nowMs));
    const [device] = hearers(port, unit);
    const reply = device?.hear(pdu, time.nowMs);
    if (!reply) return;
    const tookMs = delayMs(device, reply, port, 1);
    if (reply.fate !== "late" && pdu[0] <= 4 && port.faults?.otherClient > 0 && random() < port.faults.otherClient) {
      emit(tookMs * random(), rtuFrame({ unit, pdu: replyAt(0, spanOf(pdu)) }));
    }
    emit(tookMs, frameOf("rtu", device.traits.replyId ?? unit, reply));
  };
}

/** `port.inject(bytes)` sends the gateway bytes that it did not ask for, and `port.connections` counts. */
export function networkConnector(port) {
  const { time } = port;
  return (address, to) => {
    let aborted = false;
    const emit = (afterMs, bytes) => time.after(afterMs, () => aborted || to.data(bytes));
    port.inject = (bytes) => emit(0, bytes);
    port.connections = (port.connections ?? 0) + 1;
    time.after(1, () => aborted || to.opened());
    const send = (address.scheme === "rtu+tcp" ? serialServerEnd : mbapEnd)(port, emit);
    return { undelivered: false, send, abort: () => aborted = true };
  };
}

/** Another master goes through `port.overheard`, a list of requests, again and again. */
export function otherMaster(port, listener) {
  const { time, config, devices, overheard } = port;
  const hear = (kind, unit, pdu) =>
    listener.overheard({ kind, unit, pdu, bytes: rtuFrame({ unit, pdu }), atMs: time.nowMs });
  const ask = (turn) => {
    const { unit, pdu } = overheard[turn % overheard.length];
    hear("request", unit, pdu);
    const reply = devices.get(unit).hear(pdu, time.nowMs);
    const tookMs = reply ? delayMs(devices.get(unit), reply, port, charMs(config)) : Infinity;
    if (reply) time.after(tookMs, () => hear(reply.fate === "damaged" ? "junk" : "reply", unit, reply.pdu));
    time.after(Math.min(tookMs, config.slave_timeout_ms) + 20, () => ask(turn + 1));
  };
  time.after(5, () => ask(0));
}
