// Runs before `npm start`, `npm run build` and `npm test`, so that each works on a fresh clone.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findBun } from "./find-bun.js";

const root = fileURLToPath(new URL("..", import.meta.url));

function manifest(folder) {
  try {
    return JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
  } catch {
    return {};
  }
}

function run(folder, command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd: join(root, folder), stdio: "inherit" });
  if (status === 0) return;
  console.error(`rtugate: "${[command, ...args].join(" ")}" failed${error ? `: ${error.message}` : "."}`);
  process.exit(1);
}

const { dependencies, devDependencies } = manifest(".");
const pinned = Object.entries({ ...dependencies, ...devDependencies });
if (!findBun() || pinned.some(([name, version]) => manifest(`node_modules/${name}`).version !== version)) {
  run(".", "npm", "ci", "--include=dev", "--include=optional");
}
// The `bun` command of the npm scripts works only after this, which npm may be set to skip.
if (!findBun()?.endsWith("bun.exe")) run("node_modules/bun", process.execPath, "install.js");
