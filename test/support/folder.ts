import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** `using folder = temporaryFolder()`, then `folder.path` or `folder.file("name")`. */
export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), "rtugate-test-"));
  return {
    path,
    file: (name) => join(path, name),
    [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }),
  };
}
