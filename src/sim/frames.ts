import { u8 } from "../modbus/bytes.ts";
import { crc16, lrc } from "../modbus/checksum.ts";
import type { Message } from "../modbus/frame.ts";
import type { Protocol } from "../modbus/timing.ts";

const MIN_RTU_BYTES = 4;

/**
 * The message in `bytes`, if they are exactly one good frame. The simulator goes by checksums alone, and so shares no
 * mistake about frame lengths with the gateway that it tests.
 */
export function wholeFrame(bytes: Uint8Array): (Message & { protocol: Protocol }) | null {
  const hex = u8(bytes, 0) === 0x3a && /^:((?:[\dA-F]{2}){3,})\r\n$/.exec(new TextDecoder().decode(bytes))?.[1];
  if (hex) {
    const body = Uint8Array.fromHex(hex);
    return lrc(body) === 0 ? { protocol: "ascii", unit: u8(body, 0), pdu: body.slice(1, -1) } : null;
  }
  if (bytes.length < MIN_RTU_BYTES || crc16(bytes) !== 0) return null;
  return { protocol: "rtu", unit: u8(bytes, 0), pdu: bytes.slice(1, -2) };
}

/** The longest good frame at the start of `bytes`: a busy machine may hand over two requests in one read. */
export function leadingFrame(bytes: Uint8Array): (Message & { protocol: Protocol; length: number }) | null {
  // Lines of text can have a good CRC by chance.
  const line = bytes.subarray(0, bytes.indexOf(0x0a) + 1);
  const text = line.length > 0 ? wholeFrame(line) : null;
  if (text?.protocol === "ascii") return { ...text, length: line.length };
  for (let length = bytes.length; length >= MIN_RTU_BYTES; length--) {
    const frame = wholeFrame(bytes.subarray(0, length));
    if (!frame) continue;
    // Zeros after a good RTU frame pass its CRC too. With more bytes behind them, they open the next frame.
    const padded = length < bytes.length && bytes[length - 1] === 0 && wholeFrame(bytes.subarray(length - 1));
    if (!padded) return { ...frame, length };
  }
  return null;
}
