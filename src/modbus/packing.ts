import { u16, u8 } from "./bytes.ts";

/** Eight to a byte, the first in the lowest bit (Application Protocol 6.1). */
export function packBits(bits: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  bits.forEach((bit, at) => bytes[at >> 3] = u8(bytes, at >> 3) | (bit << (at & 7)));
  return bytes;
}

export function unpackBits(bytes: Uint8Array, count: number): number[] {
  return Array.from({ length: count }, (_, at) => (u8(bytes, at >> 3) >> (at & 7)) & 1);
}

/** High byte first. A negative value becomes its two's complement. */
export function packWords(words: readonly number[]): Uint8Array {
  return Uint8Array.from(words.flatMap((word) => [word >> 8, word]));
}

export function unpackWords(bytes: Uint8Array): number[] {
  return Array.from({ length: bytes.length >> 1 }, (_, at) => u16(bytes, 2 * at));
}
