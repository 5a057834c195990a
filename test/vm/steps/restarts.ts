import assert from "node:assert/strict";
import { PASSWORD } from "../../support/web.ts";
import { answersAt, assertRelays, configure, logIn, mainPid, status, webAt } from "../appliance.ts";
import { eventually, sh, throughReboot } from "../guest.ts";

const CONFIG = "/etc/rtugate/rtugate.yaml";
const RECOVERY_FILE = "/boot/firmware/rtugate-init";

export const steps = {
  async reboot() {
    await configure();
    await throughReboot(async () => assert.equal((await (await logIn()).post("/api/reboot")).status, 202));
    assert.match((await status()).last_restart, /10\.0\.2\.2/);
    await eventually(async () => (await status()).ports.every(({ open }) => open));
    for (const port of ["COM1", "COM2", "COM3"]) await assertRelays(port);
    await eventually(
      () => sh("timeout 10 sh -c 'until grep 1 /sys/class/leds/ACT/brightness; do :; done'"),
      "a flash of the LED",
    );
  },

  async hang() {
    const pid = await mainPid();
    await sh(`kill -STOP ${pid}`);
    await eventually(async () => !["0", pid].includes(await mainPid()));
    assert.match((await status()).last_restart, /crashed or hung/);
  },

  async watchdog() {
    await throughReboot(() => configure({}, { watchdog_s: 30 }));
    try {
      const { last_restart, watchdog } = await status();
      assert.match(last_restart, /watchdog.* 30 s/);
      assert.equal(watchdog.wait_s, 60);
      await assertRelays("COM1");
      await eventually(async () => (await status()).watchdog.wait_s === 30);
    } finally {
      await configure();
    }
  },

  async "broken-config"() {
    await configure({}, { alias: "Last good" });
    await sh(`cp -p ${CONFIG} good.yaml && echo 'baudrate: [' >>${CONFIG} && systemctl restart rtugate`);
    try {
      const { alias, config_problem } = await status();
      assert.equal(alias, "Last good");
      assert.match(config_problem, /rtugate\.yaml/);
      assert.match((await (await logIn()).get("/")).text, /The config file is not in use/);
      await assertRelays("COM1");
    } finally {
      await sh(`cp -p good.yaml ${CONFIG} && systemctl reload rtugate`);
    }
    await eventually(async () => (await status()).config_problem === null);
  },

  async recovery() {
    await configure({}, { alias: "Locked out" });
    await sh(`cp -p ${CONFIG} good.yaml && sed -i '/^allow:/d; /^watchdog_s:/d' ${CONFIG}`);
    await sh(`printf 'allow: [192.0.2.1]\\nwatchdog_s: 600\\n' >>${CONFIG} && systemctl reload rtugate`);
    try {
      await eventually(async () => (await webAt().get("/login")).status === 403);
      await throughReboot(() => sh(`install -D /dev/null ${RECOVERY_FILE} && systemctl reboot`).catch(() => {}));
      await eventually(answersAt);
      const web = webAt();
      assert.match((await web.get("/login")).text, /Recovery mode/);
      assert.equal((await web.post("/api/login", { password: "admin" })).status, 200);
      assert.equal((await web.post("/api/password", { new_password: PASSWORD })).status, 204);
      assert.match((await web.get("/network")).text, /Recovery mode/);
      const { alias, watchdog } = (await web.get("/api/status")).json;
      assert.deepEqual([alias, watchdog.wait_s], ["Locked out", 0]);
      assert.deepEqual((await web.get("/api/config")).json.allow, ["192.0.2.1"]);
      await assertRelays("COM1");
    } finally {
      await sh(`rm -f ${RECOVERY_FILE} && cp -p good.yaml ${CONFIG} && systemctl restart rtugate`);
    }
    assert.equal((await status()).recovery, false);
  },
};
