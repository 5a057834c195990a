import { expect } from "bun:test";

/** Checks that a command ended with `code` and one line that holds each of `words`. Timestamped log lines aside. */
export function expectOneLine({ code, stderr }, wantedCode, ...words) {
  const lines = stderr.split("\n").filter((line) => line !== "" && !/^\S+Z info /.test(line));
  expect(lines).toEqual([expect.stringMatching(/^rtugate: /)]);
  for (const word of words) expect(lines[0]).toContain(String(word));
  expect(code).toBe(wantedCode);
}
