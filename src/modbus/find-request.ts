import { asciiFrames } from "./ascii-frames.ts";
import { u8 } from "./bytes.ts";
import type { Message } from "./frame.ts";
import type { Heard, Span } from "./heard.ts";
import { requestLength } from "./lengths.ts";
import { requestFault } from "./match.ts";
import {
  endAtSilence,
  frameEnd,
  isGoodFrame,
  isLast,
  Junk,
  knownFrameAt,
  type LineHabits,
  rtuMessage,
  unknownFrameEnd,
} from "./rtu-frames.ts";

/** The first whole frame heard. Its `request` is null unless it is a request for a served unit. */
export interface Found extends Span {
  request: Message | null;
}

export function findAsciiRequest(heard: Heard, serves: (unit: number) => boolean): Found | null {
  for (const { start, end, message } of asciiFrames(heard.bytes)) {
    if (!message) continue;
    return { start, end, request: serves(message.unit) && !requestFault(message.pdu, true) ? message : null };
  }
  return null;
}

function requestEnd(heard: Heard, start: number, habits: LineHabits): number {
  const code = u8(heard.bytes, start + 1);
  if (code === 0 || code >= 0x80) return 0;
  const length = requestLength(heard.bytes, start + 1);
  if (length === "unknown") return unknownFrameEnd(heard, start, habits, false);
  const end = frameEnd(start, length);
  return isGoodFrame(heard.bytes, start, end) ? end : 0;
}

/** Finds the next frame on a line that a master shares with other devices. */
export function findRtuRequest(heard: Heard, serves: (unit: number) => boolean, habits: LineHabits): Found | null {
  const { bytes } = heard;
  const junk = new Junk();
  for (let start = 0; start < bytes.length; junk.skip(bytes, start++)) {
    const served = serves(u8(bytes, start));
    // Nobody else answers for a served unit, so its frames are read as requests only: a part of one may pass for a reply.
    const end = served ? requestEnd(heard, start, habits) : knownFrameAt(bytes, start)?.end ?? 0;
    if (end === 0) {
      const other = junk.atBoundary && !served ? endAtSilence(heard, start) : 0;
      if (other > 0) return { start, end: other, request: null };
      continue;
    }
    const found = { start, end, request: served ? rtuMessage(bytes, { start, end }) : null };
    if (junk.atBoundary) return found;
    // Behind junk it may be another frame's data. It counts if a master could have sent it: between two silences.
    const afterSilence = heard.silenceBefore(start) !== undefined;
    if (!served && afterSilence && heard.silenceBefore(end)) return found;
    if (isLast(heard, end) && (afterSilence || end >= junk.claimedEnd)) return found;
  }
  return null;
}
