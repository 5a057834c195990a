import { expect, test } from "bun:test";
import { startWithBus, startWithLine } from "../support/gateway.ts";
import { bytes, exceptionTo, hex, joined, read, request, rtu, write } from "../support/messages.ts";
import { exchange, expectAnswered } from "../support/scripted.ts";

const DEAD = 9;
const units = [{ id: DEAD, slave_timeout_ms: 250 }];
const bus = { faults: [{ kind: "echo" }], devices: [{ unit: 1 }, { unit: 2, model: "sensor" }] };

test.each([["on", "rtu"], ["auto", "rtu"], ["on", "ascii"], ["auto", "ascii"]])(
  "with echo: %s in %s, an echo is never taken for the reply",
  async (echo, protocol) => {
    await using gateway = await startWithBus({ echo, protocol, units }, { bus });
    const master = await gateway.tcp();
    await expectAnswered(master);
    await expectAnswered(master, write(1, 1, 1));
    await expectAnswered(master, request(1, { function: 16, values: [1, 2, 3] }));
    expect(await master.ask(write(2, 1, 1))).toBe("02 86 01");
    // The last is a read whose echo is also a well-formed reply to it.
    for (const pdu of ["06 0001 0001", "05 0001 FF00", "08 0000 1234", "41 01", "01 0300 0018"]) {
      expect(await master.ask(`09 ${pdu}`)).toBe(exceptionTo(`09 ${pdu}`, 0x0b));
    }
  },
);

test("echo: auto learns from a read that only the echo answers", async () => {
  await using gateway = await startWithBus({ units }, { bus });
  const master = await gateway.tcp();
  expect(await master.ask(read(DEAD, 0))).toBe("09 83 0B");
  expect(await master.ask(write(DEAD, 0, 1))).toBe("09 86 0B");
});

test("echo: auto notices when the echo starts and when it stops", async () => {
  await using gateway = await startWithBus({ units });
  const master = await gateway.tcp();
  for (const faults of [[], [{ kind: "echo" }], []]) {
    await gateway.bus.setFaults(...faults);
    for (const address of [1, 2, 3]) await expectAnswered(master, read(1, address));
    await expectAnswered(master, write(1, 50, 1));
    expect(await master.ask(write(DEAD, 0, 1))).toBe("09 86 0B");
  }
});

test("an echo behind a glitch, or in one piece with the reply, is still stripped", async () => {
  await using gateway = await startWithLine({ echo: "on", slave_timeout_ms: 700 });
  const master = await gateway.tcp();
  const asked = write(1, 1, 1);
  const outcome = (...wire) => exchange(gateway.line, master, asked, () => gateway.line.sendRaw(joined(...wire)));
  expect(await outcome(rtu(asked), rtu(asked))).toBe(asked);
  expect(await outcome(bytes("00"), rtu(asked), bytes("FF"), rtu("01 86 03"))).toBe(hex("01 86 03"));
  expect(await outcome(bytes("00"), rtu(asked))).toStartWith("01 86");
});

test("the echo of a broadcast does not spoil the next request", async () => {
  await using gateway = await startWithBus({}, { bus });
  const master = await gateway.tcp();
  master.send(write(0, 7, 7));
  expect(await master.ask(read(1, 7))).toBe(hex("01 03 02 0007"));
});
