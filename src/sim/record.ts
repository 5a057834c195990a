import type { Message } from "../modbus/frame.ts";
import { isDataWrite } from "./device.ts";
import type { Fault } from "./faults.ts";

const MAX_RECORDED = 20_000;

/** A good frame from the gateway. Times are on `systemMs`. */
export interface SeenRequest extends Message {
  /** When its first byte arrived. */
  atMs: number;
  /** The silence since the last byte from the bus; null if the bus has sent none since the request before. */
  gapMs: number | null;
  /** Whether that silence was under t3.5. */
  early: boolean;
  /** When the last byte of the reply was handed over; null without one. */
  repliedMs: number | null;
  fault: Fault["kind"] | null;
}

export interface BusRecord {
  /** Oldest first. Beyond `MAX_RECORDED` the older half is forgotten, and counted in `forgotten`. */
  requests: SeenRequest[];
  forgotten: number;
  /** Those of `requests` with function 5, 6, 15 or 16. */
  writes: SeenRequest[];
  /** Bytes from the gateway that were not a good frame. */
  garbledBytes: number;
  /** Over `requests`. The times are NaN without any gap. */
  gaps: { count: number; underT35: number; minMs: number; medianMs: number };
}

export class Recorder {
  #requests: SeenRequest[] = [];
  #forgotten = 0;
  garbledBytes = 0;

  add(request: SeenRequest): void {
    if (this.#requests.length >= MAX_RECORDED) this.#forgotten += this.#requests.splice(0, MAX_RECORDED / 2).length;
    this.#requests.push(request);
  }

  summary(): BusRecord {
    const requests = this.#requests;
    const gaps = requests.flatMap(({ gapMs }) => gapMs ?? []).sort((first, second) => first - second);
    return {
      requests,
      forgotten: this.#forgotten,
      writes: requests.filter(({ pdu }) => isDataWrite(pdu)),
      garbledBytes: this.garbledBytes,
      gaps: {
        count: gaps.length,
        underT35: requests.filter(({ early }) => early).length,
        minMs: gaps[0] ?? NaN,
        medianMs: gaps[gaps.length >> 1] ?? NaN,
      },
    };
  }
}
