/** Eight of the longest RTU frames, or four in ASCII. */
export const MAX_HEARD_BYTES = 2048;

/** A stretch of heard bytes, from `start` up to `end`. */
export interface Span {
  start: number;
  end: number;
}

/**
 * Ever longer silences. A `gap` is the character timeout: it may end a frame, but drivers also leave such gaps inside
 * one. After a `pause` more bytes are unlikely, and once the line has `settled` no driver can still be holding any.
 */
export type Silence = "gap" | "pause" | "settled";

/** The bytes that came from the line, and the silences between them. The readers are pure functions of it. */
export class Heard {
  readonly #buffer = new Uint8Array(MAX_HEARD_BYTES);
  readonly #silences = new Map<number, Silence>();
  bytes: Uint8Array = this.#buffer.subarray(0, 0);
  /** Bytes were lost for want of room. */
  overflowed = false;

  add(chunk: Uint8Array): void {
    const room = MAX_HEARD_BYTES - this.bytes.length;
    const kept = chunk.length > room ? chunk.subarray(0, room) : chunk;
    this.overflowed ||= kept.length < chunk.length;
    if (this.overflowed) this.#silences.delete(MAX_HEARD_BYTES);
    this.#buffer.set(kept, this.bytes.length);
    this.bytes = this.#buffer.subarray(0, this.bytes.length + kept.length);
  }

  mark(silence: Silence): void {
    this.#silences.set(this.bytes.length, silence);
  }

  silenceBefore(at: number): Silence | undefined {
    return this.#silences.get(at);
  }

  /** The silence since the last byte. */
  get silence(): Silence | undefined {
    return this.#silences.get(this.bytes.length);
  }

  get paused(): boolean {
    return this.silence === "pause" || this.silence === "settled";
  }

  /** The offsets at which the line fell silent, in order. */
  get breaks(): number[] {
    return [...this.#silences.keys()];
  }

  hasBreakInside({ start, end }: Span): boolean {
    return this.#silences.size > 0 && this.breaks.some((at) => at > start && at < end);
  }

  /** Forgets the first `count` bytes. */
  drop(count = this.bytes.length): void {
    this.cut({ start: 0, end: count });
  }

  /** Forgets a span, and the silences within it and at its end. */
  cut({ start, end }: Span): void {
    if (this.#silences.size > 0) this.#cutSilences(start, end);
    if (end < this.bytes.length) this.#buffer.copyWithin(start, end, this.bytes.length);
    this.bytes = this.#buffer.subarray(0, this.bytes.length - (end - start));
    this.overflowed = false;
  }

  #cutSilences(start: number, end: number): void {
    const kept = [...this.#silences].filter(([at]) => at <= start || at > end);
    this.#silences.clear();
    for (const [at, silence] of kept) if (at > 0) this.#silences.set(at > end ? at - (end - start) : at, silence);
  }
}

/** Whether a byte is what one low pulse on an idle line reads as: 00, 80, C0 and so on up to FF. */
export function isGlitch(byte: number): boolean {
  const low = ~byte & 0xff;
  return (low & (low + 1)) === 0;
}

/** How many bytes are more than glitches. */
export function loudBytes(bytes: Uint8Array): number {
  return bytes.reduce((count, byte) => isGlitch(byte) ? count : count + 1, 0);
}
