import { expect } from "bun:test";
import { AFTER_PROBE_MS } from "../../src/monitor/advice/advisor.ts";
import { browserTest } from "../support/browser.ts";
import { axeViolations, firefoxTest } from "../support/firefox.ts";
import { startWithBus } from "../support/gateway.ts";
import { Installer } from "../support/installer.ts";
import { answerTo, read } from "../support/messages.ts";
import { logIn, PASSWORD } from "../support/web.ts";

/** The port as install.sh leaves it, and a device that is set otherwise. */
function outOfTheBox() {
  return startWithBus({ slave_timeout_ms: 300 }, { bus: { devices: [{ unit: 3, format: { baud: 9600 } }] } });
}

/** From the login page, with the factory password, to the first value of a named device. `look` runs at each stop. */
async function firstRun(page, gateway, look = () => {}) {
  const user = new Installer(page);
  await user.types("admin");
  await user.clicksOn("Log in");
  await user.sees("Choose a password");
  await look();
  await user.types(PASSWORD);
  await user.clicksOn("Repeat the new password");
  await user.types(PASSWORD);
  await user.clicksOn("Set password");
  await user.sees("No device is known yet");
  await look();
  await user.clicksOn("Find devices");
  await user.clicksOn("Apply to COM1");
  await user.sees("COM1 runs at 9600 8N1 RTU");
  await user.clicksOn("Name unit 3");
  await user.types("Boiler");
  await user.clicksOn("Save");
  await user.sees("3 Boiler");
  await user.clicksOn("Read unit 3");
  await user.sees("0BB8");
  expect({ clicks: user.clicks, pageChanges: user.pageChanges }).toEqual({ clicks: 8, pageChanges: 3 });
  const { json } = await (await logIn(gateway)).get("/api/config");
  expect(json.ports).toMatchObject([{ baud: 9600, units: [{ id: 3, name: "Boiler" }] }]);
  return user;
}

/** Unit 3 turns slow, and the button on Home mends it. `look` runs while the advice shows. */
async function followAdvice(user, gateway, look = () => {}) {
  // What happens just after a scan gives no advice, and a fast machine may get here within that time.
  await Bun.sleep(AFTER_PROBE_MS);
  await gateway.bus.setFaults({ kind: "late", unit: 3, ms: 400 });
  const master = await gateway.tcp();
  await user.clicksOn("Home");
  expect(await master.ask(read(3, 0))).toBe("03 83 0B");
  await user.sees("Set slave timeout for unit 3 to");
  await look();
  await user.clicksOn("Set slave timeout for unit 3 to");
  await user.sees("Saved: Set slave timeout");
  expect(await master.ask(read(3, 1))).toBe(answerTo(read(3, 1)));
  await user.sees("Answering");
}

browserTest("a first named reading takes 8 clicks and 3 pages, and advice one click", async ({ open }) => {
  await using gateway = await outOfTheBox();
  await followAdvice(await firstRun(await open(gateway, "/", { loggedIn: false }), gateway), gateway);
});

firefoxTest("the same in Firefox, where a form is saved too and axe-core passes every page", async (page) => {
  await using gateway = await outOfTheBox();
  const violations = [];
  const examine = async () => violations.push(...await axeViolations(page));
  await page.goto(gateway.url);
  expect(await page.evaluate(() => matchMedia("(prefers-color-scheme: dark)").matches)).toBe(true);
  await examine();
  const user = await firstRun(page, gateway, examine);
  await examine();
  await followAdvice(user, gateway, async () => {
    await user.clicksOn("Lines to copy");
    await user.sees("mbpoll -1");
    await examine();
  });

  const paths = await page.$$eval("#navigation a", (links) => links.map((link) => link.pathname));
  expect(paths).toEqual(expect.arrayContaining(["/history", "/certificates"]));
  const liveText = { "/monitor": "Boiler", "/traffic": "Boiler", "/scan": "Boiler" };
  const profilePages = ["", "/edit", "/import"].map((path) => `/values/profiles${path}`);
  for (const path of [...paths.slice(1), ...profilePages, "/ports/new", "/ports/edit?port=COM1"]) {
    await page.goto(gateway.url + path);
    await user.sees(liveText[path] ?? "");
    await page.$$eval("details", (folds) => folds.forEach((fold) => fold.open = true));
    await examine();
  }
  expect(violations).toEqual([]);

  await page.$eval("[name='ports.0.baud']", (input) => input.value = "19.2k");
  await user.clicksOn("Save");
  await user.sees("Saved and applied.");
  expect((await gateway.bus.lineSettings()).baud).toBe(19200);
}, { dark: true });

browserTest(
  "a meter's named values are 8 clicks from the first login, with no address typed",
  async ({ open }) => {
    const meter = { unit: 1, model: "float_meter", lacks: [17, 43], format: { baud: 9600 } };
    await using gateway = await startWithBus({ slave_timeout_ms: 300 }, { bus: { devices: [meter] } });
    const user = new Installer(await open(gateway, "/", { loggedIn: false }));
    await user.types("admin");
    await user.clicksOn("Log in");
    await user.sees("Choose a password");
    await user.types(PASSWORD);
    await user.clicksOn("Repeat the new password");
    await user.types(PASSWORD);
    await user.clicksOn("Set password");
    await user.clicksOn("Find devices");
    await user.clicksOn("Apply to COM1");
    await user.clicksOn("Choose a profile for unit 1");
    await user.sees("No built-in profile has been tried on its device");
    await user.types("sdm 120");
    await user.clicksOn("Eastron");
    // Home has the main values already.
    await user.page.locator(".main-values", { hasText: /Voltage L1\s*230.1\sV/ }).waitFor();
    await user.clicksOn("Values of unit 1");
    await user.page.getByRole("row", { name: /^Frequency \d[\d.]*\sHz \d+ s ago/ }).waitFor();
    await user.sees("No built-in profile has been tried on its device");
    expect(user.clicks).toBe(8);
    const web = await logIn(gateway);
    const { json } = await web.get("/api/config");
    expect(json.ports[0].units).toMatchObject([{ id: 1, profile: "eastron_sdm120", key: "com1_1" }]);
  },
);
