import { hostname, uptime } from "node:os";
import type { Config } from "../config/schema.ts";
import { messageOf } from "../failure.ts";
import { log } from "../log.ts";
import type { Finding } from "./doctor/finding.ts";
import { boardModel, type Machine, thisMachine } from "./machine.ts";
import { ownAddresses, readOnlyNetwork } from "./network/live.ts";
import type { Network } from "./network/types.ts";
import { recoveryRequested } from "./recovery.ts";
import { type SerialDevice, serialDevices } from "./serial-devices.ts";
import { TrafficWatchdog, type WatchdogStatus } from "./watchdog.ts";

const TICK_MS = 1000;

export interface HostOptions {
  appliance: boolean;
  stateDir: string | null;
}

/** The running service, as the host sees it. */
export interface Served {
  gateway: {
    readonly networkRequests: number;
    readonly busTransactions: number;
    readonly ports: readonly { config: { device: string }; status(): { open: boolean } }[];
    alive(): boolean;
  };
  config(): Config;
  /** Closes and reopens every port and listener. */
  restartInPlace(): Promise<void>;
}

export interface HostInfo {
  /** Null on a machine that is not a board. */
  model: string | null;
  hostname: string;
  /** IPv4 first; no loopback. */
  addresses: string[];
  mac: string | null;
  /** Of this process. */
  uptime_s: number;
  system_uptime_s: number;
  watchdog: WatchdogStatus;
  /** A sentence, or null if there has been no restart. */
  last_restart: string | null;
}

/** The computer under the gateway. Only an appliance changes anything on it. */
export class Host {
  readonly appliance: boolean;
  /** Whether the recovery file was on the boot partition at start-up. */
  readonly recovery: boolean;
  readonly network: Network;
  readonly #watchdog: TrafficWatchdog;
  #served: Served | null = null;
  #lastRestart: string | null = null;
  #cancelTick = () => {};

  constructor({ appliance }: HostOptions, private readonly machine: Machine) {
    this.appliance = appliance;
    this.recovery = appliance && recoveryRequested(machine.root);
    this.#watchdog = new TrafficWatchdog(machine.clock);
    this.network = readOnlyNetwork(machine, "This gateway runs without --appliance, so it leaves the network alone.");
  }

  /** Call once the listeners are up. */
  start(served: Served): Promise<void> {
    this.#served = served;
    this.#tick(served);
    return Promise.resolve();
  }

  /** A logged-in user's request holds the watchdog off. */
  noteWebUse(): void {
    this.#watchdog.postpone();
  }

  /** @param reason A sentence, which `info().last_restart` gives afterwards. */
  async reboot(reason: string): Promise<void> {
    log.audit(`Restarting. ${reason}`);
    this.#lastRestart = reason;
    await this.#served?.restartInPlace();
  }

  info(): HostInfo {
    return {
      model: boardModel(this.machine.root),
      hostname: hostname(),
      ...ownAddresses(this.machine),
      uptime_s: Math.floor(process.uptime()),
      system_uptime_s: Math.floor(uptime()),
      watchdog: this.#watchdog.status(),
      last_restart: this.#lastRestart,
    };
  }

  serialDevices(): Promise<SerialDevice[]> {
    return serialDevices(this.machine.root);
  }

  /** What `rtugate doctor` finds for the ports in use. */
  async findings(): Promise<Finding[]> {
    const { examine } = await import("./doctor/examine.ts");
    return examine(this.machine.root, this.#served?.config().ports ?? []);
  }

  close(): Promise<void> {
    this.#cancelTick();
    return Promise.resolve();
  }

  #tick(served: Served): void {
    this.#cancelTick = this.machine.after(TICK_MS, () => this.#tick(served));
    const silentS = this.#watchdog.check(served.config().watchdog_s, served.gateway.networkRequests);
    if (silentS === null) return;
    this.reboot(`The watchdog saw no network traffic for ${silentS} s.`)
      .catch((error) => log.error(`The watchdog's restart failed: ${messageOf(error)}`));
  }
}

export function openHost(options: HostOptions): Host {
  return new Host(options, thisMachine);
}
