import { expect } from "bun:test";
import { browserTest } from "../support/browser.ts";
import { startWithBus } from "../support/gateway.ts";
import { answerTo, read, write } from "../support/messages.ts";
import { until } from "../support/until.ts";

const MARKUP = "<img src=x>";
const button = (page, name) => page.getByRole("button", { name, exact: true });

browserTest(
  "a scan finds nothing, tries all settings once allowed, and its find is applied",
  async ({ open, expectError }) => {
    const devices = [{ unit: 3, model: "sensor", format: { baud: 9600, parity: "even" } }];
    await using gateway = await startWithBus({ slave_timeout_ms: 500, units: [{ id: 3, name: MARKUP }] }, {
      bus: { devices },
    });
    const page = await open(gateway, "/scan");
    expectError(/400/);
    await page.getByLabel("Unit ids").fill("0-4");
    await button(page, "Start scan").click();
    await page.locator(".field-error", { hasText: "from 1 to 255" }).waitFor();
    await page.getByLabel("Unit ids").fill("1-4");
    await button(page, "Start scan").click();
    await page.getByText("Found no devices among ids 1-4").waitFor();

    await gateway.bus.takeRecord();
    await button(page, "Try all settings").click();
    await page.getByRole("dialog").getByRole("button", { name: "Cancel" }).click();
    expect((await gateway.bus.record()).requests).toEqual([]);
    await button(page, "Start scan").click();
    await button(page, "Try them").click();
    await button(page, "Apply to COM1").waitFor();
    expect(await page.locator("tbody tr").innerText()).toMatch(/3 <img src=x>\s+9600 8E1 RTU.*Simulated/s);
    await button(page, "Apply to COM1").click();
    await page.getByText("Saved. COM1 runs at 9600 8E1 RTU.").waitFor();
    expect(await gateway.bus.lineSettings()).toEqual({ baud: 9600, parity: "even", stop_bits: 1 });
  },
);

browserTest("a scan shows its progress, outlives a reload and can be cancelled", async ({ open }) => {
  await using gateway = await startWithBus({ baud: 4800 });
  const page = await open(gateway, "/scan");
  await button(page, "Start scan").click();
  await page.getByText(/about \d+ s left/).waitFor();
  await page.reload();
  await until(async () => await page.locator("tbody tr").count() === 3);
  expect(await page.getByRole("progressbar").evaluate(({ value }) => value)).toBeLessThan(1);
  expect(await button(page, "Start scan").isDisabled()).toBe(true);
  await button(page, "Cancel").click();
  await page.getByText(/Cancelled after .* 3 devices found/).waitFor();
});

browserTest("traffic is live, marks discarded bytes, filters, pauses and downloads", async ({ open }) => {
  await using gateway = await startWithBus({ read_cache_ms: 60_000, units: [{ id: 2, name: MARKUP }] });
  const page = await open(gateway, "/traffic");
  const rows = page.locator("#traffic tbody");
  const showing = (count) => until(async () => await rows.count() === count);
  await page.getByText("Nothing to show yet").waitFor();

  const master = await gateway.tcp();
  await master.ask(read(1, 10, 2));
  await master.ask(read(1, 10, 2));
  await gateway.bus.setFaults({ kind: "noise_before", unit: 2 }, { kind: "exception", unit: 3 });
  await master.ask(write(2, 5, 77));
  await master.ask(read(3, 0));
  await showing(4);
  const texts = await rows.allInnerTexts();
  expect(texts[0]).toContain("Exception 04");
  expect(texts[1]).toMatch(/2 <img src=x>\s+6 Write single register\s+5\s+77/);
  expect(texts[2]).toMatch(/1010 1011\s+Cache hit/);
  expect(await rows.nth(1).locator("del").isVisible()).toBe(true);
  expect(texts[3]).not.toContain("01 03 00 0A 00 02");
  await page.getByLabel("Raw bytes").check();
  expect(await rows.last().innerText()).toContain("01 03 00 0A 00 02");

  await page.getByLabel("Errors only").check();
  await showing(1);
  await page.getByLabel("Errors only").uncheck();
  await page.getByLabel("Master").fill("10.9.9.9");
  await showing(0);
  await page.getByLabel("Master").fill("127.0.0.1");
  await page.getByLabel("Unit", { exact: true }).fill("1");
  await showing(2);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "CSV" }).click(),
  ]);
  expect((await Bun.file(await download.path()).text()).trim().split("\n")).toHaveLength(3);

  await button(page, "Pause").click();
  await master.ask(read(1, 99));
  await Bun.sleep(1000);
  expect(await rows.count()).toBe(2);
  await button(page, "Resume").click();
  await showing(3);
});

browserTest("traffic cuts off no value and no sentence, at any width", async ({ open }) => {
  await using gateway = await startWithBus();
  const master = await gateway.tcp();
  await master.ask(read(1, 10_000, 16));
  await gateway.bus.setFaults({ kind: "exception", unit: 3 });
  await master.ask(read(3, 0));
  const page = await open(gateway, "/traffic");
  const cells = page.locator("#traffic :is(td.values:not(:empty), .detail td)");
  await until(async () => await cells.count() === 2);
  for (const width of [1280, 1050, 900, 375]) {
    await page.setViewportSize({ width, height: 800 });
    const cutOff = (cell) => cell.scrollWidth > cell.clientWidth || cell.getBoundingClientRect().right > innerWidth;
    for (const cell of await cells.all()) expect([width, await cell.evaluate(cutOff)]).toEqual([width, false]);
  }
});

browserTest("advice shows on Home and Monitor, and goes when it is followed", async ({ open }) => {
  await using gateway = await startWithBus({ slave_timeout_ms: 300 }, {
    bus: { devices: [{ unit: 1, replyDelayMs: 420 }] },
  });
  const page = await open(gateway, "/");
  const advice = page.getByText(/Replies from unit 1 come after the timeout/);
  const master = await gateway.tcp();
  await master.ask(read(1, 0));
  await advice.waitFor();
  await page.goto("/monitor");
  await master.ask(read(1, 0));
  const timeoutMs = Number(/slave timeout to (\d+) ms/.exec(await advice.innerText())[1]);
  gateway.reload((config) => config.ports[0].slave_timeout_ms = timeoutMs);
  await advice.waitFor({ state: "detached", timeout: 15_000 });
  await until(async () => await master.ask(read(1, 0)) === answerTo(read(1, 0)));
});

browserTest("a long unit name does not push the last error off Monitor", async ({ open }) => {
  await using gateway = await startWithBus({ units: [{ id: 3, name: "W".repeat(64) }] });
  await gateway.bus.setFaults({ kind: "exception", unit: 3 });
  await (await gateway.tcp()).ask(read(3, 0));
  const page = await open(gateway, "/monitor", { viewport: { width: 1280, height: 800 } });
  const { x, width } = await page.getByRole("cell", { name: /exception 04/ }).boundingBox();
  expect(x + width).toBeLessThanOrEqual(1280);
});
