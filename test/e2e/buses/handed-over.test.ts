// A reply that is owed when its line changes hands, or is owed to someone else, answers no request of ours.
import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { temporaryFolder } from "../../support/folder.ts";
import { startGateway, startWithLine } from "../../support/gateway.ts";
import { answerTo, exceptionTo, joined, read, rtu, withUnit } from "../../support/messages.ts";
import { exchange, expectRelayed } from "../../support/scripted.ts";
import { until } from "../../support/until.ts";
import { logIn } from "../../support/web.ts";

const anyId = (id) => ({ id, quirks: ["any_reply_id"] });

async function saveAll(gateway, changes) {
  const web = await logIn(gateway);
  for (const change of changes) expect((await web.save(change)).status).toBe(200);
}

const CHANGES = {
  "is removed and added": (port) => [(config) => void config.ports.pop(), (config) => void config.ports.push(port)],
  "listens for a while": () => ["listen", "server"].map((mode) => (config) => void (config.ports[0].mode = mode)),
  "comes back by another path": (port, link) => [
    (config) => void config.ports.pop(),
    (config) => void config.ports.push({ ...port, device: link }),
  ],
};

test.concurrent.each(Object.keys(CHANGES))("a port that %s holds the unit that it left in mid-request", async (how) => {
  await using gateway = await startWithLine({ slave_timeout_ms: 60_000 });
  using folder = temporaryFolder();
  symlinkSync(gateway.line.path, folder.file("link"));
  (await gateway.tcp()).send(read(1, 100));
  await gateway.line.receive();
  await saveAll(gateway, CHANGES[how](gateway.config.ports[0], folder.file("link")));
  const master = await gateway.tcp();
  expect(await master.ask(read(1, 200))).toBe(exceptionTo(read(1, 200), 0x0b));
  await expectRelayed(gateway.line, master, read(2, 0));
  await gateway.stop("SIGKILL");
});

test.concurrent("a unit that a new port holds is asked again when its time has run out", async () => {
  await using gateway = await startWithLine({ slave_timeout_ms: 1000 });
  (await gateway.tcp()).send(read(1, 100));
  await gateway.line.receive();
  await saveAll(gateway, CHANGES["is removed and added"](gateway.config.ports[0]));
  await Bun.sleep(2000);
  await expectRelayed(gateway.line, await gateway.tcp(), read(1, 200));
});

test.concurrent("a stop in mid-request ends only when the reply can no longer come", async () => {
  await using gateway = await startWithLine({ slave_timeout_ms: 1500 });
  const master = await gateway.tcp();
  const askedMs = performance.now();
  master.send(read(1, 100));
  await gateway.line.receive();
  expect(await gateway.stop()).toBe(0);
  expect(performance.now() - askedMs).toBeGreaterThan(3000);
  await until(() => master.closed);
  await using again = await startGateway(gateway.config);
  await expectRelayed(gateway.line, await again.tcp(), read(1, 200));
});

test.concurrent("a late reply under any id is still waited for after the device has been reopened", async () => {
  await using gateway = await startWithLine({ slave_timeout_ms: 2000, hold_ms: 60_000, units: [anyId(22), anyId(23)] });
  const { line } = gateway;
  const master = await gateway.tcp();
  expect(await exchange(line, master, read(22, 100), () => {})).toBe(exceptionTo(read(22, 100), 0x0b));
  const timedOutMs = performance.now();
  await saveAll(gateway, [2, 1].map((bits) => (config) => void (config.ports[0].stop_bits = bits)));
  master.send(read(23, 200));
  expect(await line.receive()).toBe(read(23, 200));
  expect(performance.now() - timedOutMs).toBeGreaterThan(1500);
  await gateway.stop("SIGKILL");
});

const OTHERS_REQUEST = {
  "on an idle line": async ({ line }) => {
    line.send(read(9, 0));
    await Bun.sleep(200);
  },
  "amid one of ours": ({ line }, master) =>
    exchange(line, master, read(1, 0), () => line.sendRaw(joined(rtu(read(9, 0)), rtu(answerTo(read(1, 0)))))),
};

test.concurrent.each(Object.keys(OTHERS_REQUEST))(
  "the reply to another master's request %s is not that of a unit with any_reply_id",
  async (when) => {
    await using gateway = await startWithLine({ slave_timeout_ms: 10_000, units: [anyId(22)] });
    const { line } = gateway;
    const master = await gateway.tcp();
    await OTHERS_REQUEST[when](gateway, master);
    const both = joined(rtu(answerTo(read(9, 0))), rtu(withUnit(99, answerTo(read(22, 100)))));
    expect(await exchange(line, master, read(22, 100), () => line.sendRaw(both))).toBe(answerTo(read(22, 100)));
  },
);
