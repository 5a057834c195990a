import { randomInt } from "node:crypto";

const handedOut = new Set();

/** Free for both TCP and UDP, and below the range from which the kernel gives outgoing connections their ports. */
export async function freePort() {
  for (;;) {
    const port = randomInt(10_000, 32_000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    try {
      Bun.listen({ hostname: "127.0.0.1", port, socket: { data() {} } }).stop(true);
      (await Bun.udpSocket({ hostname: "127.0.0.1", port })).close();
      return port;
    } catch (error) {
      if (error.code !== "EADDRINUSE") throw error;
    }
  }
}
