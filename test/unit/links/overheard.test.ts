import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { validateConfig } from "../../../src/config/checks/validate.ts";
import { MAX_PASSES, USUAL_PASSES } from "../../../src/links/overheard/late-replies.ts";
import { ACKNOWLEDGEMENT_MS, OverheardLink } from "../../../src/links/overheard/overheard-link.ts";
import { MAX_ENTRIES } from "../../../src/links/overheard/store.ts";
import { faultCode } from "../../../src/modbus/outcome.ts";
import { answerTo, exceptionTo, joined, parse, read, request, rtu, show, write } from "../../support/messages.ts";
import { forAll } from "../../support/property.ts";

const [CONFIG] = validateConfig({ ports: [{ device: "/dev/ttyUSB0", mode: "listen" }] }).ports;

function rig(settings = {}) {
  let nowMs = 0;
  const [transactions, strays, due] = [[], [], []];
  const events = { transaction: (each) => transactions.push(each), stray: (each) => strays.push(each) };
  const link = new OverheardLink({ problem: null }, { ...CONFIG, loose: [], ...settings }, events, {
    now: () => nowMs,
    at: (_, go) => due.push(go),
  });
  const hear = (kind, text, afterMs = 10, bytes = rtu(text)) =>
    link.hear({ kind, ...parse(text), bytes, atMs: nowMs += afterMs });
  const ask = (text) => {
    let result;
    link.send(parse(text), (given) => result = given.outcome);
    due.pop()();
    return result.pdu ? show({ ...parse(text), pdu: result.pdu }) : exceptionTo(text, faultCode(result.kind));
  };
  const exchange = (text, afterMs = 10, reply = answerTo(text)) => {
    hear("request", text, afterMs);
    hear("reply", reply);
  };
  const damaged = (text, afterMs) => hear("junk", "00", afterMs, rtu(text).with(3, 0x5a).with(-1, ~rtu(text).at(-1)));
  const expectServed = (text) => expect(ask(text)).toBe(answerTo(text));
  const expectRefused = (text, code) => expect(ask(text)).toBe(exceptionTo(text, code));
  return {
    link,
    hear,
    exchange,
    damaged,
    ask,
    expectServed,
    expectRefused,
    transactions,
    strays,
    rest: (ms) => nowMs += ms,
  };
}

const [A, B, C] = [read(1, 0, 2), read(1, 10, 2), read(1, 20, 2)];

describe("what a listener serves", () => {
  test("any part of one reply, in every table, and nothing that reaches past it", () => {
    const range = fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 40 }));
    forAll([fc.integer({ min: 1, max: 4 }), range, range], (code, [address, count], [first, wanted]) => {
      const { exchange, expectServed, expectRefused } = rig();
      exchange(request(7, { function: code, address, count }));
      const asked = (unit, table) => request(unit, { function: table, address: first, count: wanted });
      if (first >= address && first + wanted <= address + count) expectServed(asked(7, code));
      else expectRefused(asked(7, code), 2);
      expectRefused(asked(8, code), 2);
      expectRefused(asked(7, code % 4 + 1), 2);
    }, 300);
  });

  test("the newest reply that holds the read, and never two joined", () => {
    const { exchange, ask, expectRefused } = rig();
    exchange(read(1, 0, 4));
    exchange(read(1, 2, 4), 10, "01 03 08 0001 0002 0003 0004");
    expect(ask(read(1, 2, 2))).toBe("01 03 04 00 01 00 02");
    expectRefused(read(1, 0, 6), 2);
  });

  test("0B once the values are old, written or may have been, until they are heard again", () => {
    const spoilers = [
      ({ rest }) => rest(CONFIG.max_age_ms),
      ({ exchange }) => exchange(write(1, 1, 5)),
      ({ hear }) => hear("request", request(0, { function: 16, address: 1, values: [1, 2] })),
      ({ hear }) => hear("request", "01 41 01"),
      ({ hear }) => hear("request", "01 03 01 08"),
      ({ hear }) => hear("reply", "01 10 0000 0001"),
      ({ link }) => link.reset(),
    ];
    for (const spoil of spoilers) {
      const line = rig();
      line.exchange(A);
      spoil(line);
      line.expectRefused(A, 0x0b);
      line.exchange(A, 5000);
      line.expectServed(A);
    }
  });

  test("a write spoils only what it names", () => {
    const { exchange, expectServed } = rig();
    exchange(read(1, 0, 10));
    for (const other of [write(1, 5, 1), write(2, 0, 1), request(1, { function: 5, values: [1] })]) exchange(other);
    expectServed(read(1, 0, 5));
    expectServed(read(1, 6, 4));
  });

  test("01 for anything but a standard read", () => {
    for (const text of [write(1, 0, 1), "01 11", "01 03 01 08", "01 2b 0e 01 00"]) rig().expectRefused(text, 1);
  });

  test("the store is bounded, and forgets what was heard longest ago", () => {
    const { exchange, ask, expectRefused } = rig();
    for (let address = 0; address <= MAX_ENTRIES; address++) {
      exchange(read(1, address), 1, answerTo(read(1, address % 2)));
    }
    expectRefused(read(1, 0), 2);
    expectRefused(read(1, 1), 0x0b);
    expect(ask(read(1, MAX_ENTRIES))).toBe(answerTo(read(1, 0)));
  });
});

describe("what the other master writes", () => {
  const many = request(1, { function: 16, address: 10, values: [7, 8, 9] });
  const acknowledgement = "01 10 00 0A 00 03";

  test("is served with serve_writes, from each function that names its values", () => {
    const cases = [
      [many, acknowledgement, read(1, 11, 2), "01 03 04 00 08 00 09"],
      [write(1, 4, 0x1234), write(1, 4, 0x1234), read(1, 4), "01 03 02 12 34"],
      ["01 05 0003 FF00", "01 05 0003 FF00", "01 01 0003 0001", "01 01 01 01"],
      ["01 0F 0008 000A 02 CD01", "01 0F 0008 000A", "01 01 000E 0004", "01 01 01 07"],
      ["01 17 0000 0001 0020 0001 02 0005", "01 17 02 03E8", read(1, 0x20), "01 03 02 00 05"],
    ];
    for (const [written, reply, asked, wanted] of cases) {
      const [on, off] = [rig({ serve_writes: true }), rig()];
      for (const line of [on, off]) line.exchange(written, 10, reply);
      expect(on.ask(asked)).toBe(wanted);
      off.expectRefused(asked, 2);
    }
  });

  test("is not served unless the device has acknowledged it", () => {
    const retry = ({ hear }) => [hear("request", write(1, 10, 7)), hear("reply", write(1, 10, 7), 500)];
    const failures = [
      ({ hear }) => hear("request", many),
      ({ exchange }) => exchange(many, 10, exceptionTo(many, 3)),
      ({ exchange }) => exchange("01 16 000A 00F2 0025", 10, "01 16 000A 00F2 0025"),
      ({ exchange }) => exchange("01 10 000A 0003 02 0007", 10, acknowledgement),
      ({ hear, exchange }) => [hear("request", many.replace("07", "06")), exchange(many, 400, acknowledgement)],
      retry,
    ];
    for (const fail of failures) {
      const line = rig({ serve_writes: true });
      line.exchange(write(1, 10, 1));
      fail(line);
      line.rest(ACKNOWLEDGEMENT_MS + 1);
      line.expectRefused(read(1, 10), 0x0b);
    }
  });

  test("stays served while the next write awaits its acknowledgement", () => {
    const { hear, exchange, ask } = rig({ serve_writes: true });
    exchange(write(1, 10, 1));
    hear("request", many);
    expect(ask(read(1, 10))).toBe("01 03 02 00 01");
    hear("reply", acknowledgement);
    expect(ask(read(1, 10))).toBe("01 03 02 00 07");
  });

  test("ages, and is forgotten when serve_writes is switched off", () => {
    const [aging, switched] = [rig({ serve_writes: true }), rig({ serve_writes: true })];
    for (const line of [aging, switched]) line.exchange(many, 10, acknowledgement);
    aging.rest(CONFIG.max_age_ms);
    aging.expectRefused(read(1, 10), 0x0b);
    switched.link.configure({ ...CONFIG, loose: [] });
    switched.expectRefused(read(1, 10), 2);
  });

  test("to all is served under any id whose own values have not been heard", () => {
    const { hear, exchange, ask, expectRefused } = rig({ serve_writes: true });
    exchange(read(2, 4));
    hear("request", write(0, 4, 77));
    expect([ask(read(0, 4)), ask(read(1, 4))]).toEqual(["00 03 02 00 4D", "01 03 02 00 4D"]);
    expectRefused(read(2, 4), 0x0b);
    exchange(write(1, 4, 78), 10, exceptionTo(write(1, 4, 78), 3));
    expectRefused(read(1, 4), 0x0b);
  });

  test("may be acknowledged behind a vendor's bytes, but not behind what may be another write", () => {
    const record = Uint8Array.from({ length: 300 }, (_, at) => 0x55 + at);
    const another = rtu(many.replace("07", "06")).with(-1, 0);
    const outcomeBehind = (...junk) => {
      const { hear, ask, transactions, strays } = rig({ serve_writes: true });
      hear("request", many);
      for (const bytes of junk) hear("junk", "00", 10, bytes);
      hear("reply", acknowledgement);
      return [transactions[0].outcome.kind, ask(read(1, 10)), strays.length];
    };
    expect(outcomeBehind(record, record)).toEqual(["reply", "01 03 02 00 07", 0]);
    expect(outcomeBehind(another)).toEqual(["timeout", "01 83 02", 2]);
    expect(outcomeBehind(joined(record, another))).toEqual(["timeout", "01 83 02", 2]);
    expect(outcomeBehind(record, record, record, record)).toEqual(["timeout", "01 83 02", 5]);
  });
});

describe("replies of other kinds", () => {
  test("function 23 shows the registers that it reads, and outdates those that it writes", () => {
    const { exchange, ask, expectRefused } = rig();
    exchange(B);
    exchange("01 17 0000 0002 000A 0001 02 0005", 10, "01 17 04 0001 0002");
    expect(ask(read(1, 1))).toBe("01 03 02 00 02");
    expectRefused(B, 0x0b);
  });

  test("a loose reply answers the same read as it is, and no part of it", () => {
    const wide = "01 03 08 00 01 00 02 00 03 00 04";
    const [loose, strict] = [rig({ loose: [1] }), rig()];
    for (const line of [loose, strict]) line.exchange(A, 10, wide);
    expect(loose.ask(A)).toBe(wide);
    loose.expectRefused(read(1, 0), 2);
    strict.expectRefused(A, 2);
    expect([loose, strict].map(({ transactions }) => transactions[0].outcome.kind)).toEqual(["reply", "wrong_length"]);
  });

  test("a loose unit's late reply is not taken for that of a read of another length", () => {
    const { hear, exchange, expectRefused } = rig({ loose: [1] });
    hear("request", A);
    exchange(read(1, 10, 3), 400, "01 03 08 00 01 00 02 00 03 00 04");
    expectRefused(read(1, 10, 3), 2);
  });
});

describe("pairing", () => {
  test("a reply that could be the late one to an earlier request is dropped, and so is the next", () => {
    const { hear, expectRefused, expectServed, exchange } = rig();
    hear("request", A);
    exchange(B, 1000, answerTo(A));
    hear("request", C);
    hear("reply", answerTo(B), 1100);
    for (const text of [A, B, C]) expectRefused(text, 2);
    exchange(B, 2500);
    expectServed(B);
  });

  test("the doubt lasts through a long run of late replies, but not for good on a device that has slowed", () => {
    const { hear, exchange, expectRefused, ask } = rig();
    const nth = (n) => read(1, 100 + 2 * n, 2);
    exchange(A);
    hear("request", nth(0));
    for (let n = 1; n < 20; n++) {
      hear("request", nth(n), 320);
      hear("reply", answerTo(nth(n - 1)), 150);
      expectRefused(nth(n), 2);
    }
    for (let n = 20; n < MAX_PASSES + 5; n++) {
      hear("request", nth(n), 320);
      hear("reply", answerTo(nth(n)), 150);
    }
    expect(ask(nth(MAX_PASSES + 4))).toBe(answerTo(nth(MAX_PASSES + 4)));
  });

  test("a reply that comes sooner than its unit ever answers keeps the doubt alive", () => {
    const { hear, expectRefused } = rig();
    const exchange = (text, reply = text, tookMs = 45, afterMs = 20) => {
      hear("request", text, afterMs);
      hear("reply", answerTo(reply), tookMs);
    };
    exchange(A);
    hear("request", A);
    for (let n = 0; n < USUAL_PASSES; n++) exchange(B, B, 45, n === 0 ? 320 : 20);
    exchange(B, A, 2);
    // Past the time that the last usual reply left for the doubt, B's own reply comes at last.
    exchange(C, B, 45, 540);
    expectRefused(C, 2);
  });

  test("values are withdrawn when a second reply fits their request, since either may be a late one", () => {
    const { hear, exchange, expectRefused, expectServed } = rig();
    exchange(B, 10, answerTo(A));
    hear("reply", answerTo(B));
    expectRefused(B, 0x0b);
    // A device that sends each reply twice leaves no doubt.
    exchange(B);
    hear("reply", answerTo(B));
    expectServed(B);
  });

  test("a lost reply costs nothing to a retry, to another shape or to another unit", () => {
    const { hear, exchange, expectServed } = rig();
    hear("request", A);
    for (const text of [A, read(1, 10, 3), read(2, 0, 2)]) {
      exchange(text, 100);
      expectServed(text);
    }
  });

  test("a retry's reply is dropped if a write came between", () => {
    const { hear, exchange, expectRefused } = rig();
    hear("request", A);
    exchange(write(1, 0, 5), 300);
    exchange(A);
    expectRefused(A, 2);
  });

  test("a doubted reply leaves its request pending for the longest wait of those that it could answer", () => {
    const { hear, damaged, ask } = rig();
    hear("request", A);
    hear("request", A, 1001);
    damaged(answerTo(A), 10);
    hear("request", B, 6);
    hear("reply", answerTo(A), 33);
    hear("request", A, 968);
    hear("reply", answerTo(B), 49);
    expect(ask(A)).toBe(exceptionTo(A, 2));
  });

  test("a reply of another length does not end the wait for a damaged request's", () => {
    const { hear, damaged, exchange, expectRefused } = rig();
    damaged(C);
    exchange(read(1, 30, 3), 301);
    hear("request", A);
    hear("reply", answerTo(C));
    expectRefused(A, 2);
  });

  test("an exception in its turn does not end the wait for a reply of another length", () => {
    const { hear, exchange, expectRefused } = rig();
    hear("request", C);
    exchange(read(1, 30, 3), 301, exceptionTo(C, 2));
    exchange(A, 10, answerTo(C));
    expectRefused(A, 2);
  });

  test("a late exception ends neither wait if it fits two requests of different lengths", () => {
    const { hear, exchange, expectRefused } = rig();
    hear("request", C);
    hear("request", read(1, 30, 3), 200);
    exchange(read(2, 0, 2), 200);
    hear("reply", exceptionTo(C, 2));
    exchange(A, 10, answerTo(C));
    expectRefused(A, 2);
  });

  test("reads of different lengths that always get exceptions do not keep each other's doubt alive", () => {
    for (let restMs = 5; restMs < 200; restMs += 5) {
      const { hear, exchange, expectServed } = rig();
      hear("request", C);
      for (let cycle = 0; cycle < 100; cycle++) {
        for (const text of [read(1, 30, 3), read(1, 40, 4), C]) exchange(text, restMs, exceptionTo(text, 2));
      }
      exchange(A);
      expectServed(A);
    }
  });

  /** Seven reads of one length, of which the second is slow. The reply to the one at `lostAt` is lost, if any. */
  function unevenCycle({ hear }, lostAt = null) {
    for (let n = 0; n < 7; n++) {
      hear("request", read(1, 10 * n, 2), n === 0 ? 600 : n - 1 === lostAt ? 400 : 100);
      if (n !== lostAt) hear("reply", answerTo(read(1, 10 * n, 2)), n === 1 ? 50 : 20);
    }
  }

  test.each([0, 1, 2, 3, 4, 5, 6])(
    "a read that is always slower does not prolong the doubt after read %d",
    (lostAt) => {
      const line = rig({ max_age_ms: 1500 });
      for (let cycle = 0; cycle < 8; cycle++) unevenCycle(line, cycle === 3 ? lostAt : null);
      for (const text of [A, B, C]) line.expectServed(text);
    },
  );

  test("a doubt that is renewed again and again ends all the same", () => {
    const line = rig({ max_age_ms: 1500 });
    // The slow read is doubted from its first reply on, so its own time is never learned.
    line.exchange(A, 10);
    line.hear("request", A);
    line.hear("reply", answerTo(A), 20);
    for (let cycle = 0; cycle < 100; cycle++) unevenCycle(line, cycle === 0 ? 0 : null);
    for (const text of [A, B, C]) line.expectServed(text);
  });

  test("a master that makes one read only is doubted no longer than another's reply can be late", () => {
    const { hear, exchange, expectServed } = rig();
    hear("request", B);
    for (let round = 0; round < 3; round++) exchange(A, 300);
    expectServed(A);
  });

  test("every exchange is reported with how it ended", () => {
    const { link, hear, exchange, damaged, rest, transactions, strays } = rig();
    exchange(A);
    exchange(B, 10, exceptionTo(B, 2));
    hear("request", write(0, 1, 1));
    hear("request", C);
    damaged(answerTo(C));
    hear("request", read(2, 0));
    exchange(A, 300);
    hear("reply", answerTo(read(2, 0)));
    hear("request", read(3, 0));
    rest(3000);
    link.tick();
    const kinds = ["reply", "exception", "broadcast", "bad_checksum", "timeout", "reply", "timeout"];
    expect(transactions.map(({ outcome }) => outcome.kind)).toEqual(kinds);
    expect(strays).toMatchObject([{ kind: "late", unit: 2, late: { replyMs: 320 } }]);
  });

  test("whatever is lost, damaged or late, no value is another read's, and all are served once the line is well", () => {
    const reads = [A, B, C, read(1, 30, 3), read(2, 0, 2), read(2, 10, 2)];
    const LATE = ["late", "bad request, late"];
    const fault = fc.constantFrom("none", "none", "lost", ...LATE, "bad request", "bad reply", "missed request");
    const steps = fc.array(fc.tuple(fc.constantFrom(...reads), fault, fc.integer({ min: 105, max: 195 })), {
      maxLength: 25,
    });
    forAll([steps, fc.constantFrom(100, 300, 1000), fc.constantFrom(5, 200, 900)], (steps, timeoutMs, restMs) => {
      const line = rig();
      // The other master takes any reply of the unit that it asks for its own, and then moves on.
      const wire = [];
      let atMs = 0;
      for (const [text, fault, latePercent] of steps) {
        const replyMs = atMs + (LATE.includes(fault) ? timeoutMs * latePercent / 100 : 10);
        if (fault !== "missed request") wire.push([atMs, fault.startsWith("bad request") ? "junk" : "request", text]);
        if (fault !== "lost") wire.push([replyMs, fault === "bad reply" ? "junk" : "reply", answerTo(text)]);
        atMs += fault === "lost" || LATE.includes(fault) ? timeoutMs + 1 : 11 + restMs;
      }
      // No listener can know of a request that leaves no trace, so its reply passes for one that is still owed.
      const has = (...faults) => steps.some(([, fault]) => faults.includes(fault));
      fc.pre(!has("missed request") || !has("lost", ...LATE));
      fc.pre(steps.filter(([, fault]) => LATE.includes(fault)).length <= USUAL_PASSES);
      let lastMs = 0;
      for (const [ms, kind, text] of wire.sort(([first], [second]) => first - second)) {
        if (kind === "junk") line.damaged(text, ms - lastMs);
        else line.hear(kind, text, ms - lastMs);
        lastMs = ms;
        for (const each of reads) {
          expect([answerTo(each), exceptionTo(each, 2), exceptionTo(each, 0x0b)]).toContain(line.ask(each));
        }
      }
      const cycles = Math.ceil(4100 / (reads.length * (restMs + 10))) + USUAL_PASSES + 1;
      for (let cycle = 0; cycle < cycles; cycle++) for (const text of reads) line.exchange(text, restMs);
      for (const text of reads) line.expectServed(text);
    }, 200);
  });
});
