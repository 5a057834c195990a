import type { Job, Waiter } from "./job.ts";

/** The job that is on the link, and when each of its waiters is answered if the device has not by then. */
export class Flight {
  readonly #cutMs = new Map<Waiter, number>();

  constructor(readonly job: Job) {}

  board(waiter: Waiter, cutMs: number): void {
    this.#cutMs.set(waiter, cutMs);
  }

  cutMs(waiter: Waiter): number {
    return this.#cutMs.get(waiter) ?? Infinity;
  }

  get firstCutMs(): number {
    let firstMs = Infinity;
    for (const atMs of this.#cutMs.values()) firstMs = Math.min(firstMs, atMs);
    return firstMs;
  }

  get lastCutMs(): number {
    let lastMs = -Infinity;
    for (const atMs of this.#cutMs.values()) lastMs = Math.max(lastMs, atMs);
    return lastMs;
  }

  /** Takes the waiters whose time is up. The transaction goes on without them. */
  cutShort(now: number): Waiter[] {
    const cut: Waiter[] = [];
    for (const [waiter, atMs] of this.#cutMs) {
      if (atMs > now) continue;
      this.#cutMs.delete(waiter);
      waiter.cutAs = now >= waiter.request.deadlineMs ? "timeout" : "held";
      cut.push(waiter);
    }
    return cut;
  }
}
