export const CRC_START = 0xffff; // Serial Line 6.2.2

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  return crc;
});

export function crcStep(crc: number, byte: number): number {
  return (crc >>> 8) ^ (CRC_TABLE[(crc ^ byte) & 0xff] ?? 0);
}

/** Over a whole frame, its own CRC included, the result is 0. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = CRC_START;
  for (let at = start; at < end; at++) crc = crcStep(crc, bytes[at] ?? 0);
  return crc;
}

/** Serial Line 6.2.1. Over a whole frame, its own LRC included, the result is 0. */
export function lrc(bytes: Uint8Array): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}
