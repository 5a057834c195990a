import { readdirSync } from "node:fs";
import { basename, join } from "node:path";

function filesIn(folder: string, extension: string): string[] {
  const path = join(import.meta.dir, folder);
  return readdirSync(path).filter((name) => name.endsWith(extension)).sort().map((name) => join(path, name));
}

async function bundle(entry: string): Promise<string> {
  const { outputs } = await Bun.build({ entrypoints: [entry], target: "browser", minify: true });
  return (await Promise.all(outputs.map((output) => output.text()))).join("");
}

/** File name to text: a script for each file in browser/, one sheet of all in style/, and the icon. */
export async function buildAssets(): Promise<Record<string, string>> {
  const assets: Record<string, string> = {
    "style.css": (await Promise.all(filesIn("style", ".css").map(bundle))).join(""),
    "logo.svg": await Bun.file(join(import.meta.dir, "style", "logo.svg")).text(),
  };
  for (const entry of filesIn("browser", ".ts")) assets[`${basename(entry, ".ts")}.js`] = await bundle(entry);
  return assets;
}
