import { expect, test } from "bun:test";
import { startGateway, startWithLine } from "../../support/gateway.ts";
import { answerTo, read, write } from "../../support/messages.ts";
import { RawLine } from "../../support/raw-line.ts";
import { Remote } from "../../support/remote.ts";
import { expectAnswered, expectRelayed } from "../../support/scripted.ts";
import { UNLESS_STALLED } from "../../support/stalls.ts";
import { until } from "../../support/until.ts";
import { logIn } from "../../support/web.ts";

const PATIENT = { slave_timeout_ms: 30_000, max_wait_ms: 30_000, read_cache_ms: 0, echo: "off" };

/** A logger's line whose unit 1 is on `meters`, and whose unit 2 is on the overheard line `tap`. */
async function startSite(client = {}, top = {}) {
  const [meters, logger, tap] = [new RawLine(), new RawLine(), new RawLine()];
  const remotes = [{ via: "Meters", serial_unit: 1 }, { via: "Tap", serial_unit: 2 }];
  const gateway = await startGateway({
    ...top,
    ports: [
      { ...PATIENT, name: "Meters", device: meters.path },
      { name: "Tap", device: tap.path, mode: "listen" },
      { ...PATIENT, name: "Logger", device: logger.path, mode: "client", remotes, ...client },
    ],
  });
  for (const line of [meters, logger, tap]) gateway.cleanup.use(line);
  const web = await logIn(gateway);
  const status = async () => (await web.get("/api/status")).json.ports;
  const outcomes = async (port) => (await web.get(`/api/traffic?port=${port}`)).json.rows.map((row) => row.outcome);
  return Object.assign(gateway, { meters, logger, tap, status, outcomes });
}

/** Keeps the meters' line busy, with a write of the logger's waiting. Returns the function that frees the line. */
async function queueWrite(site) {
  const first = (await site.tcp()).ask(read(7, 0));
  expect(await site.meters.receive()).toBe(read(7, 0));
  site.logger.send(write(1, 0, 5));
  await until(async () => (await site.status())[0].queue_depth === 1);
  return async () => {
    site.meters.send(answerTo(read(7, 0)));
    expect(await first).toBe(answerTo(read(7, 0)));
  };
}

test.concurrent("a deadline that runs out is not blamed on the unit, and what waited is never sent", async () => {
  await using site = await startSite({ slave_timeout_ms: 300 });
  const { logger, meters } = site;
  expect(await logger.ask(read(1, 0))).toBe("01 83 0B");
  for (const value of [1, 2]) expect(await logger.ask(write(1, 0, value))).toBe("01 86 0B");
  expect(await meters.receive()).toBe(read(1, 0));
  meters.send(answerTo(read(1, 0)));
  await until(async () => (await site.outcomes("Logger")).length === 3);
  for (const port of ["Meters", "Logger"]) expect(await site.outcomes(port)).toEqual(Array(3).fill("overdue"));
  expect(await site.status()).toMatchObject([{ units: [{ state: "ok" }], counters: { timeouts: 0 } }, {}, {
    advice: [{ message: expect.stringContaining("now 300 ms") }],
  }]);
  await expectRelayed(meters, await site.tcp());
});

test.concurrent("a broadcast goes to the lines that are routed to, but not to a listener", async () => {
  await using site = await startSite();
  site.logger.send(write(0, 1, 1));
  expect(await site.meters.receive()).toBe(write(0, 1, 1));
  await until(async () => (await site.outcomes("Logger")).length > 0);
  expect(await Promise.all(["Meters", "Tap", "Logger"].map(site.outcomes))).toEqual([["broadcast"], [], ["broadcast"]]);
  expect(site.tap.pty.read()).toHaveLength(0);
});

test.concurrent("a removed port's write does not stay in another port's queue", async () => {
  await using site = await startSite();
  const free = await queueWrite(site);
  site.reload((config) => config.ports.pop());
  await site.until(() => site.log.includes("Reloaded"));
  await free();
  await expectRelayed(site.meters, await site.tcp());
}, UNLESS_STALLED);

test.concurrent("with errors.timeout off, a request whose route has changed puts no 0A on the line", async () => {
  await using site = await startSite({}, { errors: { timeout: false } });
  await queueWrite(site);
  site.reload((config) => config.ports[2].remotes[0].remote_unit = 9);
  await until(async () => (await site.outcomes("Logger")).includes("rerouted"));
  expect(await site.logger.receive(100)).toBeNull();
}, UNLESS_STALLED);

test.concurrent("a request that the serial master has given up does not keep a host from its other units", async () => {
  using remote = await Remote.start();
  remote.respond = (asked) => asked === read(2, 0) ? null : remote.healthy(asked);
  await using gateway = await startWithLine({ ...PATIENT, mode: "client", remotes: [remote.entry] });
  // Once the read is known to go unanswered, its own unit need not wait for it either.
  for (const next of [read(3, 0), read(2, 1)]) {
    gateway.line.send(read(2, 0));
    await until(() => remote.requests.at(-1) === read(2, 0));
    await expectAnswered(gateway.line, next);
  }
});
