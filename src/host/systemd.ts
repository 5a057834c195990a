import { dlopen } from "bun:ffi";
import { log } from "../log.ts";

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_NONBLOCK = 0x800;
const SOCK_CLOEXEC = 0x80000;

// The runtime has no datagram sockets in the Unix domain.
const libc = dlopen("libc.so.6", {
  socket: { args: ["i32", "i32", "i32"], returns: "i32" },
  sendto: { args: ["i32", "ptr", "u64", "i32", "ptr", "u32"], returns: "i32" },
  close: { args: ["i32"], returns: "i32" },
}).symbols;

/** Sends one message of the sd_notify protocol, such as `READY=1`. */
export function notify(socketPath: string, message: string): void {
  // A sockaddr_un. A leading @ stands for the zero byte of an abstract name.
  const address = Buffer.concat([Buffer.from([AF_UNIX, 0]), Buffer.from(socketPath.replace(/^@/, "\0"))]);
  const bytes = Buffer.from(message);
  const fd = libc.socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  const sent = libc.sendto(fd, bytes, bytes.length, 0, address, address.length);
  libc.close(fd);
  if (sent < 0) log.warn(`Cannot send ${message} to systemd at ${socketPath}.`);
}
