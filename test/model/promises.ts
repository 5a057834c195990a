// What must hold for every request of a run. Each check gives a sentence for a request that breaks it.
import { schemeOf } from "../../src/config/ports/destination.ts";
import { sameBytes } from "../../src/modbus/bytes.ts";
import { charMs, frameGapMs } from "../../src/modbus/timing.ts";
import { spanOf } from "./device.ts";

const isRead = ({ pdu }) => pdu[0] <= 4;

/** From the moment a request is handed to the line until its device has it. */
function sendingMs({ at, rules }) {
  const format = rules.format ?? at.config;
  return frameGapMs(format) + 8 * charMs(format) + 1;
}

/** The index of the first entry that is not before this time. */
function firstFrom(entries, key, timeMs) {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entries[middle][key] < timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The values are those of one instant: fresh, and after every write that was acknowledged before the request. */
function rightValues(ask, acknowledged, stalls) {
  const { outcome, device, pdu, at, rules, cached, fromMs, toMs } = ask;
  if (!isRead(ask) || !("pdu" in outcome)) return null;
  if (outcome.kind === "exception") return device.serves(pdu) ? "got an exception that the device does not give" : null;
  if (!device.serves(pdu) && !at.overheard) return "got values that the device does not give";
  const span = spanOf(pdu);
  const writes = acknowledged.get(device) ?? [];
  const writtenMs = writes[firstFrom(writes, "toMs", fromMs) - 1]?.doneMs ?? -Infinity;
  const freshMs = fromMs - (at.overheard ? at.config.max_age_ms : cached ? rules.cacheMs : 0);
  // The reply to the very same read, if it was on its way when the request came, is as fresh as the line allows.
  // As a stall ends, such a reply may be read in the very instant of the request.
  const hasWaited = toMs > fromMs || stalls.msBetween(fromMs - 1, toMs) > 0;
  const isFresh = (read) => read.atMs >= freshMs || (hasWaited && read.start === span.start && read.end === span.end);
  const matches = (read) =>
    isFresh(read) && read.code === span.code && read.start <= span.start && read.end >= span.end &&
    read.atMs >= writtenMs && read.atMs <= toMs && sameBytes(device.replyAt(read.instant, span), outcome.pdu);
  for (
    let index = firstFrom(device.reads, "atMs", Math.min(freshMs, fromMs - 2 * rules.timeoutMs));
    device.reads[index]?.atMs <= toMs;
    index++
  ) {
    if (matches(device.reads[index])) return null;
  }
  return "got values that the device did not hold in that time";
}

function writtenOnce(ask) {
  const { pdu, outcome, device, at, rules, fromMs, toMs, gaveUpMs } = ask;
  if (pdu[0] <= 4) return null;
  const times = device.writes.get(pdu.toHex()) ?? [];
  if (times.length > 1) return "was carried out twice";
  if (outcome?.kind === "reply" && (times.length === 0 || !sameBytes(outcome.pdu, pdu))) {
    return "was acknowledged falsely";
  }
  // Holds and blocks do not count towards max_wait_ms.
  const latestMs = fromMs + at.config.max_wait_ms + 2 * rules.timeoutMs + rules.holdMs + sendingMs(ask);
  if (times[0] > latestMs) return "was carried out after max_wait_ms";
  const overMs = Math.min(toMs ?? Infinity, gaveUpMs ?? Infinity);
  return times[0] > overMs + sendingMs(ask) ? "was carried out after its refusal, or after its master had left" : null;
}

/** How much of this time lies within any of the periods. Where they overlap, it counts once. */
function coveredMs(periods, fromMs, toMs) {
  let [totalMs, countedToMs] = [0, fromMs];
  for (const period of periods.toSorted((first, second) => first.fromMs - second.fromMs)) {
    const endMs = Math.max(countedToMs, Math.min(period.toMs, toMs));
    totalMs += Math.max(0, endMs - Math.max(period.fromMs, countedToMs));
    countedToMs = endMs;
  }
  return totalMs;
}

function inTime(ask, stalls) {
  const { at, pdu, rules, fromMs, toMs, deadlineMs = Infinity } = ask;
  if (ask.master.origin === "poller" || stalls.msBetween(fromMs, toMs) > 0) return null;
  if (toMs > deadlineMs + 1) return "outlasted its serial master's timeout";
  // A peer that works through a backlog is doing other work too.
  const otherWork = at.backlogs.filter((backlog) => backlog.toMs > fromMs && backlog.fromMs < toMs);
  for (let index = firstFrom(at.uses, "toMs", fromMs); at.uses[index]?.fromMs < toMs; index++) {
    if (at.uses[index].pdu !== pdu) otherWork.push(at.uses[index]);
  }
  // A request that cannot be repeated first waits to see whether its network device hangs up after each reply.
  const scheme = schemeOf(at.config);
  const graceMs = scheme === "rtu+tcp" || (scheme !== null && !isRead(ask)) ? 100 : 0;
  // A request also waits on its link if another unit's late reply could pass for its own.
  const anyIdMs = at.config.units.some(({ quirks }) => quirks.includes("any_reply_id")) ? rules.holdMs : 0;
  const boundMs = Math.max(rules.holdMs + rules.timeoutMs / 2, rules.timeoutMs) + sendingMs(ask) + graceMs + anyIdMs;
  const waitMs = toMs - fromMs - coveredMs(otherWork, fromMs, toMs);
  return waitMs > boundMs
    ? `waited ${waitMs.toFixed(1)} ms beside the line's other work, where ${boundMs} is the bound`
    : null;
}

/** No address is read but those asked for, and gaps between them of up to `merge_gap`. */
function* unaskedReads({ ports, asks }) {
  const wanted = new Map();
  for (const { device, pdu } of asks.filter(isRead)) {
    wanted.set(device, (wanted.get(device) ?? new Map()).set(pdu.toHex(), spanOf(pdu)));
  }
  for (const { config, devices, overheard } of ports) {
    for (const device of overheard ? [] : devices.values()) {
      const own = wanted.get(device) ?? new Map();
      const seen = new Map(device.asked.filter(isRead).map(({ pdu }) => [pdu.toHex(), spanOf(pdu)]));
      for (const [hex, { code, start, end }] of seen) {
        if (own.has(hex)) continue;
        let reach = start;
        for (const span of [...own.values()].sort((first, second) => first.start - second.start)) {
          const allowed = reach > start ? config.merge_gap : 0;
          if (span.code === code && span.start <= reach + allowed && span.start < end) {
            reach = Math.max(reach, span.end);
          }
        }
        if (!config.merge_reads || reach < end) yield `${config.name} read ${hex} of unit ${device.unit} unasked`;
      }
    }
  }
}

/** The promises that the site has broken so far. Every master must have stopped long enough ago. */
export function brokenPromises(site) {
  const acknowledged = new Map();
  for (const { device, pdu, toMs } of site.asks.filter((ask) => !isRead(ask) && ask.outcome?.kind === "reply")) {
    if (!acknowledged.has(device)) acknowledged.set(device, []);
    acknowledged.get(device).push({ toMs, doneMs: device.writes.get(pdu.toHex())?.[0] });
  }
  for (const writes of acknowledged.values()) writes.sort((first, second) => first.toMs - second.toMs);
  const broken = site.asks.flatMap((ask) => {
    const unanswered = ask.outcome || ask.gaveUpMs ? null : "was never answered";
    const fault = unanswered ?? writtenOnce(ask) ??
      (ask.outcome ? rightValues(ask, acknowledged, site.stalls) ?? inTime(ask, site.stalls) : null);
    const what = `${ask.pdu.toHex()} for unit ${ask.rules.busUnit} of ${ask.at.config.name} at ${
      ask.fromMs.toFixed(1)
    }`;
    return fault ? [`${what} (${ask.outcome?.kind}) ${fault}`] : [];
  });
  return [...broken, ...unaskedReads(site)];
}

/** The reads that their devices would answer, and that no master has had values for since this time. */
export function neverRecovered({ asks }, sinceMs) {
  const served = new Map();
  for (const { at, device, pdu, outcome, fromMs, master } of asks) {
    if (fromMs < sinceMs || pdu[0] > 4 || !device.serves(pdu) || master.plan.hasty) continue;
    const name = `${pdu.toHex()} for unit ${device.unit} of ${at.config.name}`;
    served.set(name, served.get(name) || outcome?.kind === "reply");
  }
  return [...served].filter(([, yes]) => !yes).map(([name]) => `${name} did not recover`);
}
