import { readFileSync } from "node:fs";

/** A tenth of the usual one. */
const EAGER_THRESHOLD = 100;
/**
 * A function then takes some 100,000 calls to be compiled. A busy path or a long loop gets there, and what runs once a
 * second or at a save does not for a day. Each megabyte of compiled code takes about four more for its records.
 */
const RELUCTANCE = 3000;

/** The JavaScript engine reads these from the environment alone, before any of our code runs. */
const OPTIONS = {
  // Its heaps grow by the machine's memory.
  BUN_JSC_forceRAMSize: `${64 * 2 ** 20}`,
  // A small heap has little room for new objects, so at the usual third every other collection would be a full one.
  BUN_JSC_minEdenToOldGenerationRatio: "0.2",
  // Bun collects every second, however little garbage there is. A heap that fills is still collected at once.
  BUN_GC_TIMER_INTERVAL: "10000",
  // Its last compiler tier costs megabytes for a speed that no wire can use.
  BUN_JSC_useFTLJIT: "0",
  // At the usual one, the path of a request stays slow for thousands of them.
  BUN_JSC_thresholdForOptimizeAfterWarmUp: `${EAGER_THRESHOLD}`,
};

/** For a thread with no request's path left to compile. All else that it runs is not worth the memory. */
export function stopCompilingEagerly(): void {
  const eager = process.env.BUN_JSC_thresholdForOptimizeAfterWarmUp === `${EAGER_THRESHOLD}`;
  if (eager) Bun.unsafe.setJITPolicy(RELUCTANCE);
}

/** Starts this program anew, in the same process, with the engine's options set. Returns if they are, or if it cannot. */
export function restartWithEngineOptions(): void {
  if (Object.keys(OPTIONS).every((name) => name in process.env)) return;
  const words = readFileSync("/proc/self/cmdline", "utf8").split("\0").slice(0, -1);
  try {
    process.execve?.(process.execPath, words, { ...OPTIONS, ...process.env });
  } catch {
    // The options only save memory and time, so the gateway runs without them.
  }
}
