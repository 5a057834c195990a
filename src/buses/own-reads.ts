import { dataBytes, requestOf } from "../modbus/read-range.ts";
import type { Transaction } from "../monitor/events.ts";
import type { Fetch } from "./ahead/read-ahead.ts";
import { type Job, join, newJob } from "./job.ts";
import type { BusRequest } from "./request.ts";

const NAME = "read-ahead";

/** The job for a read that no master has asked for. Its one waiter is the traffic log. */
export function ownJob({ read, block }: Fetch, now: number, report: (transaction: Transaction) => void): Job {
  const { rules, rules: { busUnit } } = read;
  const pdu = requestOf(block ?? read);
  const names = { origin: "gateway", master: NAME } as const;
  const request: BusRequest = {
    ...names,
    host: NAME,
    pdu,
    rules,
    arrivedMs: now,
    deadlineMs: Infinity,
    urgent: false,
    cached: false,
    review: () => rules,
    answer: () => {},
    report: ({ outcome, servedBy, wire }) => {
      const totalMs = wire?.busyMs ?? 0;
      report({ ...names, time: Date.now(), unit: busUnit, busUnit, request: pdu, outcome, servedBy, totalMs, wire });
    },
  };
  const job = { ...newJob(request, block ? null : read.key, "go", 0), block };
  join(job, request, now);
  return job;
}

/** How much longer a block's reply takes on the wire than that of the read which it stands in for. */
export function extraWireMs({ block, request }: Job): number {
  return block ? (dataBytes(block) - dataBytes(block.trigger)) * request.rules.byteMs : 0;
}
