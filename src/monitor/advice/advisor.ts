import type { Clock } from "../../base/clock.ts";
import type { PortKind } from "../../config/schema/kinds.ts";
import { schemeOf } from "../../config/ports/destination.ts";
import { portKind } from "../../config/ports/port-kind.ts";
import type { PortConfig } from "../../config/schema/config.ts";
import { POLICIES } from "../../modbus/policy.ts";
import type { BlockSplit, PortObserver, Stray, Transaction } from "../events.ts";
import type { PortStatus } from "../status.ts";
import { BadReplyRule } from "./bad-replies.ts";
import { BadRequestRule } from "./bad-requests.ts";
import { EchoRule } from "./echo.ts";
import { Fix } from "./fix.ts";
import { HurriedRule } from "./hurried.ts";
import { ImpatientMasterRule } from "./impatient-master.ts";
import { LatePollRule } from "./late-polls.ts";
import { ListenerRule } from "./listener.ts";
import { isMistaken, MistakenMasterRule } from "./mistaken-master.ts";
import { NetworkDeviceRule } from "./network-device.ts";
import { NoiseRule } from "./noise.ts";
import { OtherClientRule } from "./other-client.ts";
import { OtherMasterRule } from "./other-master.ts";
import { OverloadRule } from "./overload.ts";
import { QuirkRule } from "./quirks.ts";
import type { OfferedAdvice, Rule, RuleClass } from "./rule.ts";
import { SmallReadsRule } from "./small-reads.ts";
import { SplitBlocksRule } from "./split-blocks.ts";
import { TimeoutRule } from "./timeouts.ts";
import { VirtualRule } from "./virtual.ts";

/** Causes before their symptoms. */
const RULES: Record<PortKind, RuleClass[]> = {
  network: [
    MistakenMasterRule,
    NetworkDeviceRule,
    QuirkRule,
    TimeoutRule,
    HurriedRule,
    OverloadRule,
    LatePollRule,
    SmallReadsRule,
    SplitBlocksRule,
  ],
  serial: [
    MistakenMasterRule,
    OtherMasterRule,
    QuirkRule,
    BadReplyRule,
    TimeoutRule,
    HurriedRule,
    EchoRule,
    NoiseRule,
    OverloadRule,
    LatePollRule,
    SmallReadsRule,
    SplitBlocksRule,
  ],
  client: [BadRequestRule, ImpatientMasterRule],
  listen: [MistakenMasterRule, BadRequestRule, ListenerRule],
  virtual: [MistakenMasterRule, VirtualRule],
};

/** Behind a serial server is a serial line, which may echo or have other masters. */
function rulesFor(port: PortConfig): RuleClass[] {
  const kind = portKind(port);
  return kind === "network" && schemeOf(port) === "rtu+tcp" ? [OtherClientRule, ...RULES[kind], EchoRule] : RULES[kind];
}

/** Of the requests that used no wire, the rules see these, and those that a virtual device gave a reason for. */
const TELLING_REFUSALS = ["busy", "bad_request", "unheard"];

/** For how long after a probe its answer may still disturb the line. */
export const AFTER_PROBE_MS = 1000;

/** Feeds a port's events to the rules, and starts them afresh when the port's settings change. */
export class Advisor implements PortObserver {
  #settings: PortConfig | null = null;
  #rules: Rule[] = [];
  #deafUntilMs = -Infinity;
  #changedMs = -Infinity;

  constructor(private readonly config: () => PortConfig, private readonly clock: Clock) {}

  transaction(transaction: Transaction): void {
    const { searches, countsAs } = POLICIES[transaction.origin];
    if (searches) this.#deafUntilMs = this.clock() + AFTER_PROBE_MS;
    // A request in other line settings than its unit's says nothing about that unit.
    else if (transaction.otherFormat) return;
    // That a device does not take a block is no fault of the site.
    else if (countsAs === "own_read" && transaction.outcome.kind !== "reply") return;
    else if (isMistaken(transaction)) { for (const rule of this.#current()) rule.mistake?.(transaction); }
    else if (
      transaction.wire || "reason" in transaction.outcome || TELLING_REFUSALS.includes(transaction.outcome.kind)
    ) {
      const rules = this.#listening();
      // A request that was under way when the settings changed tells of the old ones, and would bring their advice back.
      if (this.clock() - transaction.totalMs < this.#changedMs) return;
      for (const rule of rules) rule.transaction?.(transaction);
    }
  }

  stray(stray: Stray): void {
    for (const rule of this.#listening()) rule.stray?.(stray);
  }

  split(split: BlockSplit): void {
    for (const rule of this.#current()) rule.split?.(split);
  }

  latePoll(unit: number): void {
    for (const rule of this.#listening()) rule.latePoll?.(unit);
  }

  tick(status: PortStatus): void {
    for (const rule of this.#current()) rule.tick?.(status);
  }

  advice(): OfferedAdvice[] {
    return this.#current().flatMap((rule) => rule.advice()).map(({ change, ...advice }) => ({
      ...advice,
      fix: change ? new Fix(change, this.config().name, advice.unit) : null,
    }));
  }

  /** A scan fills the line and draws replies at wrong speeds, so what happens beside one proves nothing. */
  #listening(): Rule[] {
    return this.clock() < this.#deafUntilMs ? [] : this.#current();
  }

  #current(): Rule[] {
    const settings = this.config();
    if (settings !== this.#settings && !Bun.deepEquals(settings, this.#settings)) {
      if (this.#settings) this.#changedMs = this.clock();
      this.#rules = rulesFor(settings).map((rule) => new rule(settings, this.clock));
    }
    this.#settings = settings;
    return this.#rules;
  }
}
