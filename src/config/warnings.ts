import type { Finding, Path } from "./problem.ts";
import type { Config, PortConfig } from "./schema.ts";

/** No western word has such a run, and Cyrillic, Greek or Asian text that is read as Windows-1252 nearly always does. */
const GARBLED = /[\xa1-\xff]{4}/;

function* nameWarnings(name: string | null, path: Path): Generator<Finding> {
  if (name === null || !GARBLED.test(name)) return;
  yield { path: [...path], message: `"${name}" looks like text from another code page. Save the file as UTF-8.` };
}

function* portWarnings(port: PortConfig, path: Path): Generator<Finding> {
  const warning = (key: string, message: string) => ({ path: [...path, key], message });
  const neededBits = port.protocol === "rtu" ? 8 : 7;
  if (port.data_bits < neededBits) {
    const protocol = port.protocol.toUpperCase();
    yield warning(
      "data_bits",
      `${port.data_bits} data bits cannot carry Modbus ${protocol}, which needs ${neededBits}.`,
    );
  }
  if (port.mode === "client" && port.remotes.length === 0) {
    yield warning("remotes", `${port.name} is in client mode with no remote device, so it answers nothing.`);
  }
  if (port.direction !== "gpio" && port.direction_pin !== null) {
    yield warning("direction_pin", `The pin is not used while direction is ${port.direction}. Set direction to gpio.`);
  }
  yield* nameWarnings(port.name, [...path, "name"]);
  for (const [index, unit] of port.units.entries()) yield* nameWarnings(unit.name, [...path, "units", index, "name"]);
}

/** Settings that are valid, but unlikely to be what was meant. */
export function configWarnings(config: Config): Finding[] {
  const ofPorts = config.ports.flatMap((port, index) => [...portWarnings(port, ["ports", index])]);
  return [...nameWarnings(config.alias, ["alias"]), ...ofPorts];
}
