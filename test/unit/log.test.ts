import { expect, test } from "bun:test";
import { Log } from "../../src/log.ts";

function fixture() {
  const state = { now: 0, lines: [] };
  return { state, log: new Log((line) => state.lines.push(line.replace(/^\S+ /, "")), () => state.now) };
}

test("a fault that repeats every second for a day takes few lines, and all are counted", () => {
  const { state, log } = fixture();
  for (; state.now < 86_400_000; state.now += 1000) {
    log.warn("unit 2 is silent");
    log.flush();
  }
  state.now += 3_600_000;
  log.flush();
  expect(state.lines.length).toBeLessThan(35);
  const counts = state.lines.map((line) => Number(/repeated (\d+) times/.exec(line)?.[1] ?? 1));
  expect(counts.reduce((sum, count) => sum + count)).toBe(86_400);
});

test("a flood of different messages is bounded, and audit lines are never folded", () => {
  const { state, log } = fixture();
  for (let n = 0; n < 5000; n++) log.warn(`message ${n}`);
  expect(state.lines.length).toBe(513);
  log.audit("saved");
  log.audit("saved");
  expect(state.lines.slice(-2)).toEqual(["audit saved\n", "audit saved\n"]);
});

test("text cannot forge a line or drive a terminal", () => {
  const { state, log } = fixture();
  log.info("a\nerror b\x1b[2J");
  expect(state.lines).toEqual(["info a\\u000aerror b\\u001b[2J\n"]);
});
