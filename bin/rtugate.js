#!/usr/bin/env node
// Runs rtugate from its source with the pinned Bun, for those who install it with npm.
import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { findBun } from "./find-bun.js";

const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

function fail(message) {
  console.error(`rtugate: ${message}`);
  process.exit(1);
}

const packaged = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const bun = findBun() ??
  fail("Cannot find Bun. Install rtugate again, with npm's optional dependencies, on 64-bit Linux.");

// No file in the working directory may change what the gateway runs.
const runtimeFlags = ["--no-env-file", "--no-install", `--config=${packaged("bin/bunfig.toml")}`];
const child = spawn(bun, [...runtimeFlags, packaged("src/main.ts"), ...process.argv.slice(2)], { stdio: "inherit" });

for (const signal of FORWARDED_SIGNALS) process.on(signal, () => child.kill(signal));
child.on("error", (error) => fail(`Cannot start ${bun}: ${error.message}`));
child.on("exit", (code, signal) => {
  if (signal === null) process.exit(code);
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
});
