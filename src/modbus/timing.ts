export type Protocol = "rtu" | "ascii";
export type Parity = "none" | "odd" | "even" | "mark" | "space";

/** What both ends of a serial line must agree on. The keys are those of a port's config. */
export interface LineFormat {
  baud: number;
  data_bits: number;
  parity: Parity;
  stop_bits: number;
  protocol: Protocol;
}

/** The format alone, out of settings that hold more. */
export function formatOf({ baud, data_bits, parity, stop_bits, protocol }: LineFormat): LineFormat {
  return { baud, data_bits, parity, stop_bits, protocol };
}

export function sameFormat(first: LineFormat, second: LineFormat): boolean {
  return first.baud === second.baud && first.data_bits === second.data_bits && first.parity === second.parity &&
    first.stop_bits === second.stop_bits && first.protocol === second.protocol;
}

export const MIN_FRAME_GAP_MS = 1.75; // Serial Line 2.5.1.1

/** The time that one character takes, with its start, parity and stop bits. */
export function charMs(format: LineFormat): number {
  return 1000 * (1 + format.data_bits + (format.parity === "none" ? 0 : 1) + format.stop_bits) / format.baud;
}

/** The time that one more byte of a PDU takes. */
export function byteMs(format: LineFormat): number {
  return charMs(format) * (format.protocol === "rtu" ? 1 : 2);
}

/** t3.5, the rest between two frames. */
export function frameGapMs(format: LineFormat): number {
  return format.baud > 19200 ? MIN_FRAME_GAP_MS : 3.5 * charMs(format);
}

/** Characters on the wire for a PDU: with unit and CRC, or as hex pairs between the colon and CR LF. */
export function frameChars(protocol: Protocol, pduBytes: number): number {
  return protocol === "rtu" ? pduBytes + 3 : 2 * (pduBytes + 2) + 3;
}

/** Such as `9600 8E1 RTU`. */
export function describeFormat(format: LineFormat): string {
  const parity = format.parity.charAt(0).toUpperCase();
  return `${format.baud} ${format.data_bits}${parity}${format.stop_bits} ${format.protocol.toUpperCase()}`;
}
