import { statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** Until its install script has run, the bun package holds a placeholder that is far smaller than this. */
const MIN_RUNTIME_BYTES = 1_000_000;

/**
 * The pinned Bun executable, or undefined. The bun package's install script moves it out of the platform's package, and
 * npm may be set not to run such scripts, so both places are tried.
 */
export function findBun() {
  const platformPackage = `@oven/bun-${process.platform}-${process.arch === "arm64" ? "aarch64" : process.arch}`;
  for (const [name, file] of [["bun", "bin/bun.exe"], [platformPackage, "bin/bun"]]) {
    try {
      const manifest = createRequire(import.meta.url).resolve("bun/package.json");
      const path = join(dirname(createRequire(manifest).resolve(`${name}/package.json`)), file);
      if (statSync(path).size >= MIN_RUNTIME_BYTES) return path;
    } catch {
      // Not installed there.
    }
  }
  return undefined;
}
