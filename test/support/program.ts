import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { until } from "./until.ts";

const MAX_OUTPUT_CHARS = 4_000_000;
const GRACE_MS = 10_000;

/** The command under test, as words. */
export const RTUGATE = process.env.RTUGATE?.split(" ") ?? [join(import.meta.dir, "../../dist/rtugate-linux-x64")];

/**
 * A test runner may end without its exit handlers. A gateway that it left behind would go on opening its pty's number,
 * and take the pty of a later test.
 */
const TIED = process.env.NODE_ENV === "test" ? [Bun.which("setpriv"), "--pdeathsig", "KILL"] : [];

const running = new Set();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));

/** A child process with its output kept. `await using` ends it. */
export class Program {
  stdout = "";
  stderr = "";
  /** Settles, once all output is in, with the exit code: 128 plus the signal's number if it was killed. */
  exited;
  #child;

  constructor(readonly command, { env = {}, stdin = undefined, cwd = undefined } = {}) {
    const input = stdin === undefined ? "ignore" : Buffer.from(stdin);
    const child = Bun.spawn([...TIED, ...command], {
      env: { ...process.env, ...env },
      cwd,
      stdio: [input, "pipe", "pipe"],
    });
    running.add(this.#child = child);
    const keep = async (name) => {
      for await (const text of child[name].pipeThrough(new TextDecoderStream())) {
        this[name] = (this[name] + text).slice(-MAX_OUTPUT_CHARS);
      }
    };
    this.exited = Promise.all([child.exited, keep("stdout"), keep("stderr")]).then(([code]) => {
      running.delete(child);
      return code;
    });
  }

  get pid() {
    return this.#child.pid;
  }

  get running() {
    return running.has(this.#child);
  }

  /** Like `until`, but gives up, showing the output, as soon as the program ends. */
  until(condition, options = {}) {
    return until(async () => {
      const ended = !this.running;
      const result = await condition();
      if (!result && ended) throw new Error(`${this.command.join(" ")} ended early:\n${this.stdout}${this.stderr}`);
      return result;
    }, { what: String(condition), ...options });
  }

  signal(name) {
    this.#child.kill(name);
  }

  residentMb() {
    return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${this.pid}/status`, "utf8"))[1]) / 1024;
  }

  descriptors() {
    return readdirSync(`/proc/${this.pid}/fd`).length;
  }

  /** Returns the exit code. */
  async stop(signal = "SIGTERM", graceMs = GRACE_MS) {
    this.signal(signal);
    const timer = setTimeout(() => this.signal("SIGKILL"), graceMs);
    const code = await this.exited;
    clearTimeout(timer);
    return code;
  }

  async [Symbol.asyncDispose]() {
    await this.stop();
  }
}

/** Runs a command to its end. */
export async function run(command, options = {}) {
  const program = new Program(command, options);
  return { code: await program.exited, stdout: program.stdout, stderr: program.stderr };
}

/** `await rtugate("check", "--config", file)` gives `{ code, stdout, stderr }`. */
export const rtugate = (...args) => run([...RTUGATE, ...args.map(String)]);

/** `command`, as root of a new network namespace that has nothing but loopback. */
export function inOwnNetwork(command) {
  const script = 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"';
  return ["unshare", "--user", "--map-root-user", "--net", "sh", "-c", script, "sh", ...command];
}
