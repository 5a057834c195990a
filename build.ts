// Builds the binaries and the release archives. Usage: bun build.ts [--x64] [--out DIR]
// --x64 builds that binary alone, which is all that most tests need.
import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { writeArchive, writeChecksums } from "./scripts/release.ts";
import { type Architecture, runtimeFor } from "./scripts/runtime.ts";
import { buildAssets } from "./web/assets.ts";

const { values: flags } = parseArgs({ options: { x64: { type: "boolean" }, out: { type: "string" } } });
const out = resolve(flags.out ?? join(import.meta.dir, "dist"));
process.chdir(import.meta.dir);

const define = { EMBEDDED_ASSETS: JSON.stringify(await buildAssets()) };

async function compile(architecture: Architecture, outfile: string): Promise<void> {
  await Bun.build({
    entrypoints: ["src/main.ts", ...[...new Bun.Glob("src/**/*.worker.ts").scanSync()].sort()],
    root: "src",
    define,
    format: "esm",
    splitting: true,
    bytecode: true,
    minify: { whitespace: true, syntax: true },
    compile: {
      target: `bun-linux-${architecture}`,
      executablePath: await runtimeFor(architecture),
      outfile,
      // A file in the working directory must not change what the gateway runs.
      autoloadDotenv: false,
      autoloadBunfig: false,
    },
  });
}

// A running gateway or test never sees half a file.
mkdirSync(out, { recursive: true });
const staging = mkdtempSync(join(out, ".build-"));
try {
  const architectures: Architecture[] = flags.x64 ? ["x64"] : ["x64", "arm64"];
  for (const architecture of architectures) await compile(architecture, join(staging, `rtugate-linux-${architecture}`));
  if (!flags.x64) {
    await Promise.all(architectures.map((architecture) => writeArchive(staging, architecture)));
    await writeChecksums(staging);
  }
  for (const file of readdirSync(staging).sort()) {
    renameSync(join(staging, file), join(out, file));
    console.log(join(out, file));
  }
} finally {
  rmSync(staging, { recursive: true, force: true });
}
