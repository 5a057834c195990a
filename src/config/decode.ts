import { isUtf8 } from "node:buffer";

const SAMPLE_BYTES = 512;

function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | "windows-1252" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Keys are ASCII, so in UTF-16 with no byte-order mark a good share of either the even or the odd bytes is zero.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = (parity: number) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const excess = zeros(1) - zeros(0);
  if (Math.abs(excess) > sample.length / 16) return excess > 0 ? "utf-16le" : "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** The text of a file in whichever encoding an editor saved it, with LF line ends and no end-of-file mark. */
export function decodeText(bytes: Uint8Array): string {
  // A mark survives decoding where an editor added a second one, or where the rest is not UTF-8 after all.
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/^ï»¿|\ufeff/g, "");
  const lines = text.replace(/\r{1,2}\n|\r/g, "\n");
  return lines.trimEnd().endsWith("\x1a") ? lines.trimEnd().slice(0, -1) : lines;
}
