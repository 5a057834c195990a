import type { PortConfig } from "../config/schema.ts";
import { validateConfig } from "../config/validate.ts";
import { Failure } from "../failure.ts";
import { log } from "../log.ts";
import type { Port } from "./port.ts";
import { ServerPort } from "./server/server-port.ts";

/** A serial device with no listener, for a command that reports its own outcomes. Every unit id goes to the bus. */
export async function openDirectPort(config: PortConfig): Promise<Port & { close(): Promise<void> }> {
  log.muted = true;
  const port = new ServerPort(config, { ...validateConfig({}), gateway_unit: null });
  await port.started;
  const problem = port.lineProblem;
  if (!problem) return port;
  await port.close();
  throw new Failure(problem.message);
}
