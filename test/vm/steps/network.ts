// All changes are to eth1. QEMU's DHCP server gives it 10.0.3.15, and the last step returns it to that.
import assert from "node:assert/strict";
import { PASSWORD } from "../../support/web.ts";
import { answersAt, logIn, status } from "../appliance.ts";
import { cutPower, eventually, sh } from "../guest.ts";

const [LEASED, KEPT, DROPPED] = ["10.0.3.15", "10.0.3.50", "10.0.3.60"];
const MAC = "02:00:00:12:34:56";

const network = async () => (await (await logIn()).get("/api/network")).json;
const eth1 = async () => (await network()).interfaces.find(({ name }) => name === "eth1");

async function tryOut(settings, reachableAt) {
  const { status, text } = await (await logIn()).post("/api/network", { interface: "eth1", ...settings });
  assert.equal(status, 202, text);
  await eventually(() => answersAt(reachableAt), `an answer at ${reachableAt}`);
}

async function confirmAt(address) {
  const { status, text } = await (await logIn(address)).post("/api/network/confirm");
  assert.equal(status, 204, text);
}

/** Puts other settings on trial, lets `mishap` happen, and expects all to be as before. */
async function assertReverts(settings, mishap, why) {
  const before = await eth1();
  await tryOut({ address: DROPPED, mask: "255.255.255.0", ...settings }, DROPPED);
  await mishap();
  await eventually(async () => why.test((await network()).last_change.message), `a revert because of ${why}`);
  await eventually(() => answersAt(before.addresses[0].split("/")[0]), "an answer at the old address");
  const after = await eth1();
  assert.deepEqual([after.settings, after.mac, after.addresses[0]], [before.settings, before.mac, before.addresses[0]]);
  assert.equal(await answersAt(DROPPED), false);
}

export const steps = {
  async "address-kept"() {
    const settings = { mode: "static", address: KEPT, mask: "255.255.255.0", gateway: "10.0.3.2", dns: ["10.0.3.3"] };
    await tryOut(settings, KEPT);
    const fromElsewhere = await (await logIn()).post("/api/network/confirm");
    assert.deepEqual([fromElsewhere.status, fromElsewhere.json.error.includes(KEPT)], [409, true]);
    await confirmAt(KEPT);
    const { gateway, settings: kept } = await eth1();
    assert.deepEqual([gateway, kept], ["10.0.3.2", { ...settings, mac: null, speed: "auto" }]);
    assert.deepEqual((await network()).dns, ["10.0.3.3"]);
    assert.match(await sh("cat /etc/NetworkManager/system-connections/*"), /10\.0\.3\.50\/24/);
  },

  async "address-reverted"() {
    const mishap = async () => {
      assert.equal(await sh("cat /sys/class/net/eth1/address /sys/class/net/eth1/speed"), `${MAC}\n100`);
      await sh("systemctl restart NetworkManager");
    };
    await assertReverts({ mac: MAC, speed: "100_full" }, mishap, /not confirmed within 90 s/);
  },

  "address-crash": () => assertReverts({}, () => sh("systemctl kill --signal KILL rtugate"), /restarted before/),

  async "address-power-cut"() {
    // With everything synced, a change that had reached the disk would stay.
    await assertReverts({}, () => sh("sync").then(cutPower), /restarted before/);
    assert.match((await status()).last_restart, /power failed/);
  },

  async "address-by-search"() {
    const { mac } = await eth1();
    await sh(`rtugate search --timeout 5000 --set ${mac} --address ${DROPPED}/24 --stdin`, `${PASSWORD}\n`);
    assert.equal((await network()).last_change.kept, true);
    assert.equal(await answersAt(DROPPED), true);
  },

  async "address-dhcp"() {
    await tryOut({ mode: "dhcp" }, LEASED);
    await confirmAt(LEASED);
    assert.equal((await eth1()).settings.mode, "dhcp");
  },
};
