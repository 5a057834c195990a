import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import lock from "../package-lock.json" with { type: "json" };

const ROOT = join(import.meta.dir, "..");

/** Bun's own npm package has no licence file. This one names its licence and those of the libraries linked into it. */
const BUN_LICENCE = "node_modules/bun-types/docs/project/license.mdx";

function licenceOf(folder: string): string {
  if (folder === "node_modules/bun") {
    const text = readFileSync(join(ROOT, BUN_LICENCE), "utf8").replace(/^---\n[^]*?\n---\n/, "");
    return `Source: https://github.com/oven-sh/bun\n${text}`;
  }
  const files = readdirSync(join(ROOT, folder)).filter((name) => /^(licen[cs]e|notice)/i.test(name)).sort();
  if (files.length === 0) throw new Error(`${folder} is bundled, and has no licence file to ship with it`);
  return files.map((name) => readFileSync(join(ROOT, folder, name), "utf8")).join("\n");
}

/** The licence of every package that the binary may hold: all that are not for development alone. */
export function bundledLicences(): string {
  const bundled = Object.entries(lock.packages).filter(([folder, entry]) =>
    folder !== "" && !("dev" in entry || "optional" in entry || "devOptional" in entry)
  );
  const rule = "=".repeat(80);
  return bundled.map(([folder, { version }]) =>
    `${rule}\n${folder.replace(/.*node_modules\//, "")} ${version}\n${rule}\n\n${licenceOf(folder).trim()}\n`
  ).join("\n");
}
