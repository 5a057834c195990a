// The installed gateway, as its users reach it from outside the guest.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { Client } from "../support/client.ts";
import { answerTo, read, rtu, show } from "../support/messages.ts";
import { PASSWORD, WebClient } from "../support/web.ts";
import { cached } from "./cache.ts";
import { eventually, forwarded, sh } from "./guest.ts";

const READ_REQUEST_BYTES = 8;
const FAR_ENDS = { COM1: "pl011", COM2: "uart16550", COM3: "usb" };

export const FTDI_DEVICE = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_FT0001-if00-port0";

export const webAt = (address = "web") => new WebClient(`http://127.0.0.1:${forwarded(address)}`);

/** QEMU accepts a connection even for an address that nobody has, so only silence tells. */
export const answersAt = (address = "web") =>
  fetch(`${webAt(address).url}/healthz`, { keepalive: false, signal: AbortSignal.timeout(5000) })
    .then((response) => response.ok, () => false);

export async function logIn(address = "web") {
  await eventually(() => answersAt(address), `the web pages at ${address}`);
  const web = webAt(address);
  const { status, text } = await web.post("/api/login", { password: PASSWORD });
  assert.equal(status, 200, text);
  return web;
}

export const status = async () => (await (await logIn()).get("/api/status")).json;

export const mainPid = () => sh("systemctl show --value -p MainPID rtugate");

export const setKnownPassword = () => sh("rtugate password --stdin", `${PASSWORD}\n`);

/** The config of all three UARTs. `ports` holds further keys by port name. */
export function threePorts(ports = {}, top = {}) {
  const devices = { COM1: "/dev/ttyAMA0", COM2: "/dev/ttyS0", COM3: FTDI_DEVICE };
  const patient = { read_cache_ms: 0, slave_timeout_ms: 5000 };
  return { ...top, ports: Object.entries(devices).map(([name, device]) => ({ device, ...patient, ...ports[name] })) };
}

export async function configure(ports = {}, top = {}) {
  const { status, text } = await (await logIn()).call("PUT", "/api/config", threePorts(ports, top));
  assert.equal(status, 200, text);
}

/** Asks a device at the UART's far end through the gateway, and checks each answer. */
export async function assertRelays(port, count = 3) {
  const device = connect(cached(`${FAR_ENDS[port]}.sock`));
  let heard = Buffer.alloc(0);
  device.on("data", (data) => {
    heard = Buffer.concat([heard, data]);
    if (heard.length < READ_REQUEST_BYTES) return;
    const request = show({ unit: heard[0], pdu: heard.subarray(1, -2) });
    if (heard.equals(rtu(request))) device.write(rtu(answerTo(request)));
    heard = Buffer.alloc(0);
  });
  try {
    await once(device, "connect");
    using master = await Client.tcp(forwarded(port));
    for (let at = 0; at < count; at++) {
      const request = read(1, at, 1 + at * 7 % 40);
      assert.equal(await master.ask(request), answerTo(request), `request ${at} on ${port}`);
    }
  } finally {
    device.destroy();
  }
}
