import type { LineFormat } from "../modbus/timing.ts";
import type { Fault } from "./faults.ts";
import type { ModelName } from "./models.ts";

export interface DeviceSpec {
  unit: number;
  /** Default `pattern`. */
  model?: ModelName;
  /** Thinking time, on top of t3.5. */
  replyDelayMs?: number;
  /** Where it differs from the bus's. */
  format?: Partial<LineFormat>;
  /** Function codes that it refuses with exception 01, such as 17 and 43 for a device without identification. */
  lacks?: number[];
}

/** Everything about a simulated bus. All of it can be changed while the bus runs. */
export interface BusSpec {
  devices: DeviceSpec[];
  /** Where it differs from 115200 8N1 RTU. */
  format: Partial<LineFormat>;
  faults: Fault[];
  seed: number;
  /** What a device does about a request at settings other than its own. */
  onMismatch: "silent" | "garbage";
  /** False compares the speed alone, for programs whose parity does not show on a pty. */
  checkParity: boolean;
}

export const DEFAULT_FORMAT: LineFormat = { baud: 115200, data_bits: 8, parity: "none", stop_bits: 1, protocol: "rtu" };

export function patternDevices(...units: number[]): DeviceSpec[] {
  return units.map((unit) => ({ unit }));
}

export const DEFAULT_SPEC: BusSpec = {
  devices: patternDevices(1, 2, 3),
  format: {},
  faults: [],
  seed: 1,
  onMismatch: "silent",
  checkParity: true,
};
