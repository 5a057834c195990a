import type { PortConfig } from "../../config/schema.ts";
import { kernelName } from "../serial-devices.ts";
import type { Finding } from "./finding.ts";

export async function examine(root: string, ports: readonly PortConfig[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { name, device } of ports) {
    if (await kernelName(root, device) !== null) continue;
    findings.push({ kind: "absent", port: name, problem: `${device} does not exist.`, fix: "Plug the adapter in." });
  }
  return findings;
}
