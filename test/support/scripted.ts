import { expect } from "bun:test";
import { answerTo, hex, read } from "./messages.ts";

/** Checks that `request` reaches the line unchanged, lets `play` be the device, and returns what the master got. */
export async function exchange(line, master, request, play, timeoutMs = undefined) {
  const reply = master.ask(request, timeoutMs);
  expect(await line.receive()).toBe(hex(request));
  await play();
  return reply;
}

export async function expectRelayed(line, master, request = read(1, 77, 3), reply = answerTo(request)) {
  expect(await exchange(line, master, request, () => line.send(reply))).toBe(hex(reply));
}

/** For a master whose far end is a pattern device. */
export async function expectAnswered(master, request = read(1, 0)) {
  expect(await master.ask(request)).toBe(answerTo(request));
}
