import { join } from "node:path";
import * as v from "valibot";
import { StateRecord } from "./record.ts";

const schema = v.object({
  boot_id: v.string(),
  /** How the run ended. A file that still says "running" is the trace of a crash or a power cut. */
  state: v.picklist(["running", "stopped"]),
  reason: v.nullable(v.string()),
  idle_restarts: v.pipe(v.number(), v.integer(), v.minValue(0)),
});

type Run = v.InferOutput<typeof schema>;

function describeEnd({ state, reason, boot_id }: Run, bootId: string): string {
  if (reason !== null) return reason;
  if (boot_id === bootId) {
    return state === "running"
      ? "The service crashed or hung, and systemd restarted it."
      : "The service was restarted.";
  }
  return state === "running" ? "The power failed, or the board was reset." : "The system was shut down or rebooted.";
}

/** Carries from one run to the next why it ended, and how far the watchdog has backed off. */
export class Restarts {
  /** Null on the first run. */
  readonly lastReason: string | null;
  readonly #record: StateRecord<typeof schema>;
  #run: Run;

  constructor(stateDir: string, bootId: string) {
    this.#record = new StateRecord(join(stateDir, "restart.json"), schema);
    const last = this.#record.read();
    this.lastReason = last && describeEnd(last, bootId);
    this.#run = { boot_id: bootId, state: "running", reason: null, idle_restarts: last?.idle_restarts ?? 0 };
  }

  get idleRestarts(): number {
    return this.#run.idle_restarts;
  }

  note(change: Partial<Run>): Promise<void> {
    this.#run = { ...this.#run, ...change };
    return this.#record.write(this.#run);
  }
}
