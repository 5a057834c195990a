import { realpathSync } from "node:fs";
import type { Debt } from "../buses/owed.ts";
import { monotonicMs } from "../clock.ts";
import { hasTransactionIds } from "../config/device-url.ts";
import type { Port } from "./port.ts";

/** A stop must not take as long as the longest timeout. */
const MAX_LINGER_MS = 4000;

/** One name for a device, by whichever link it is reached. */
function deviceOf({ config: { device } }: Port): string {
  try {
    return realpathSync(device);
  } catch {
    return device;
  }
}

/** The replies that units still owe to a port which has left their line. Whoever asks there next could mistake them. */
export class Debts {
  #left: { device: string; debt: Debt }[] = [];

  /** To be called before the port closes, or takes another device. */
  leftBy(port: Port): void {
    const debts = port.target?.sends && !hasTransactionIds(port.config.device) ? port.target.bus.debts : [];
    if (debts.length === 0) return;
    const device = deviceOf(port);
    this.#left.push(...debts.map((debt) => ({ device, debt })));
  }

  /** To be called before the port sends anything on its device. */
  passTo(port: Port): void {
    this.#left = this.#left.filter(({ debt }) => debt.hold.untilMs > monotonicMs());
    if (this.#left.length === 0 || !port.target?.sends) return;
    const own = deviceOf(port);
    for (const { device, debt } of this.#left) if (device === own) port.target.bus.inherit(debt);
  }

  /** The next process will know nothing of them, so this one stays until they have run out. */
  async outlast(): Promise<void> {
    const lastMs = this.#left.reduce((latestMs, { debt }) => Math.max(latestMs, debt.hold.untilMs), 0);
    const leftMs = Math.min(lastMs - monotonicMs(), MAX_LINGER_MS);
    if (leftMs > 0) await Bun.sleep(leftMs);
  }
}
