import { concat, u8 } from "../modbus/bytes.ts";
import { exceptionPdu, MAX_ASCII_CHARS, type Message, serialFrame } from "../modbus/frame.ts";
import { charMs, frameGapMs, type LineFormat, type Protocol } from "../modbus/timing.ts";
import { Device, isDataWrite } from "./device.ts";
import { type Fault, FaultPlan, REPLY_FAULTS, transmissionsOf } from "./faults.ts";
import { leadingFrame } from "./frames.ts";
import { Pty } from "./pty.ts";
import { seededRandom } from "./random.ts";
import { Recorder, type SeenRequest } from "./record.ts";
import { type BusSpec, DEFAULT_FORMAT, DEFAULT_SPEC, type DeviceSpec } from "./spec.ts";
import { systemMs } from "./system-clock.ts";
import { Transmitter } from "./transmitter.ts";

/** Bytes that have not become a frame after this much silence never will. */
const GIVE_UP_MS = 50;
const GARBAGE: Fault = { kind: "garbage" };

/** The devices on one pty. The thread around it calls `step` when bytes arrive, and when `step` last asked. */
export class SimulatedLine {
  pty: Pty | null = null;
  recorder = new Recorder();
  #spec = DEFAULT_SPEC;
  #random = seededRandom(DEFAULT_SPEC.seed);
  #faults = new FaultPlan([], this.#random);
  readonly #devices = new Map<string, Device>();
  readonly #deafUntilMs = new Map<number, number>();
  readonly #startedMs = systemMs();
  #heard: { bytes: Uint8Array; firstMs: number; lastMs: number } | null = null;
  #lastSentMs: number | null = null;
  #otherMasterMs = 0;
  readonly #transmitter = new Transmitter((bytes) => {
    // Read before the write, so that a delay of this thread cannot make the gateway look early.
    this.#lastSentMs = systemMs();
    this.pty?.write(bytes);
  });

  constructor(private readonly path: string) {}

  change(change: Partial<BusSpec>): void {
    this.#spec = { ...this.#spec, ...change };
    if (change.seed !== undefined) this.#random = seededRandom(change.seed);
    if (change.faults) this.#faults = new FaultPlan(change.faults, () => this.#random());
  }

  plug(): void {
    this.pty ??= new Pty(this.path);
  }

  unplug(): void {
    this.pty?.close();
    this.pty = this.#heard = this.#lastSentMs = null;
    this.#transmitter.clear();
  }

  inject(bytes: Uint8Array): void {
    this.#transmitter.add({ bytes, startMs: systemMs(), format: this.#format() });
  }

  /** Returns the time at which there is more to do. */
  step(): number {
    if (!this.pty) return Infinity;
    this.#listen(this.pty.read(), systemMs());
    const otherMasterMs = this.#playOtherMaster();
    const giveUpMs = (this.#heard?.lastMs ?? Infinity) + GIVE_UP_MS;
    return Math.min(this.#transmitter.advance(systemMs()), otherMasterMs, giveUpMs);
  }

  #format(device?: DeviceSpec): LineFormat {
    return { ...DEFAULT_FORMAT, ...this.#spec.format, ...device?.format };
  }

  #device({ unit, model }: DeviceSpec): Device {
    const key = `${unit} ${model}`;
    const device = this.#devices.get(key) ?? new Device(unit, model);
    this.#devices.set(key, device);
    return device;
  }

  #listen(arrived: Uint8Array, nowMs: number): void {
    if (this.#heard && (nowMs >= this.#heard.lastMs + GIVE_UP_MS || this.#heard.bytes.length > MAX_ASCII_CHARS)) {
      this.recorder.garbledBytes += this.#heard.bytes.length;
      this.#heard = null;
    }
    if (arrived.length === 0) return;
    const firstMs = this.#heard?.firstMs ?? nowMs;
    let bytes = this.#heard ? concat(this.#heard.bytes, arrived) : arrived;
    for (let frame = leadingFrame(bytes); frame; frame = leadingFrame(bytes)) {
      this.#serve(frame, bytes.subarray(0, frame.length), firstMs);
      bytes = bytes.subarray(frame.length);
    }
    this.#heard = bytes.length > 0 ? { bytes, firstMs, lastMs: nowMs } : null;
  }

  #serve({ unit, pdu, protocol }: Message & { protocol: Protocol }, frame: Uint8Array, atMs: number): void {
    const settings = this.pty?.settings();
    const wire = { ...this.#format(), ...(this.#spec.checkParity ? settings : {}) };
    const gapMs = this.#lastSentMs === null ? null : atMs - this.#lastSentMs;
    const early = gapMs !== null && gapMs < frameGapMs(wire);
    const seen: SeenRequest = { unit, pdu, atMs, gapMs, early, repliedMs: null, fault: null };
    this.recorder.add(seen);
    this.#lastSentMs = null;
    if (this.#faults.draw(["echo"], unit)) this.#transmitter.add({ bytes: frame, startMs: atMs, format: wire });

    const understands = (format: LineFormat) =>
      format.protocol === protocol && format.baud === settings?.baud &&
      (!this.#spec.checkParity || (format.parity === settings.parity && format.stop_bits === settings.stop_bits));
    for (const spec of this.#spec.devices) {
      const broadcast = unit === 0 && isDataWrite(pdu);
      if ((spec.unit !== unit && !broadcast) || atMs < (this.#deafUntilMs.get(spec.unit) ?? 0)) continue;
      const format = this.#format(spec);
      const understood = understands(format);
      if (!understood && this.#spec.onMismatch === "silent") continue;
      const reply = !understood || spec.lacks?.includes(u8(pdu, 0))
        ? exceptionPdu(pdu, 1)
        : this.#device(spec).answer(pdu, (atMs - this.#startedMs) / 1000);
      if (spec.unit !== unit) continue;

      const fault = understood ? this.#faults.draw(REPLY_FAULTS, unit) : GARBAGE;
      const startMs = atMs + frame.length * charMs(wire) + frameGapMs(format) + (spec.replyDelayMs ?? 0);
      seen.fault = fault?.kind ?? null;
      const transmissions = transmissionsOf({ unit, pdu: reply }, fault, { startMs, format, random: this.#random });
      for (const transmission of transmissions) {
        if (fault?.deaf) this.#deafUntilMs.set(unit, transmission.startMs);
        this.#transmitter.add({ ...transmission, sent: (sentMs) => seen.repliedMs = sentMs });
      }
    }
  }

  /** Another master's read, and the reply if a device has that unit. Returns the time of its next one. */
  #playOtherMaster(): number {
    const fault = this.#spec.faults.find(({ kind }) => kind === "other_master");
    if (!fault) return Infinity;
    const startMs = systemMs();
    if (startMs < this.#otherMasterMs) return this.#otherMasterMs;
    const unit = fault.unit ?? 1;
    if (this.#faults.draw(["other_master"], unit)) {
      const spec = this.#spec.devices.find((device) => device.unit === unit);
      const format = this.#format(spec);
      const request = Uint8Array.of(3, 0, 0, 0, 7);
      for (const pdu of spec ? [request, this.#device(spec).answer(request)] : [request]) {
        this.#transmitter.add({ bytes: serialFrame(format.protocol, { unit, pdu }), startMs, format });
      }
    }
    return this.#otherMasterMs = startMs + (fault.ms ?? 100);
  }
}
