import type { Config } from "./schema.ts";
import { validateConfig } from "./validate.ts";

/** Every setting at its default, apart from those that describe the hardware: each port's device and its wiring. */
export function factoryConfig(ports: Config["ports"]): Config {
  return validateConfig({
    ports: ports.map(({ device, direction, direction_pin, direction_inverted }) => ({
      device,
      direction,
      direction_pin,
      direction_inverted,
    })),
  });
}
