import { readText } from "../machine.ts";
import { BOOT_FOLDERS } from "../recovery.ts";
import type { Board } from "./board.ts";

const MAX_INCLUDE_DEPTH = 4;

/** What a Pi's firmware will do at the next boot. */
export interface BootFiles {
  folder: string;
  /** The words of cmdline.txt. */
  commandLine: string[];
  /** The lines of config.txt, and of what it includes, that apply to this board. */
  settings: string[];
}

function linesOf(root: string, folder: string, name: string, depth = 0): string[] {
  return (readText(root, `${folder}/${name}`) ?? "").split("\n").map((line) => line.trim()).flatMap((line) => {
    const included = /^include\s+(\S+)/.exec(line)?.[1];
    return included && depth < MAX_INCLUDE_DEPTH ? linesOf(root, folder, included, depth + 1) : [line];
  });
}

function applying(lines: string[], board: Board | null): string[] {
  // One model's section ends another's. Any other condition, which we cannot judge, lasts until [all].
  let [modelFits, unconditional] = [true, true];
  return lines.filter((line) => {
    const section = /^\[(.*?)\]/.exec(line)?.[1]?.toLowerCase();
    if (section === undefined) return modelFits && unconditional && /^\w/.test(line);
    if (section === "all") [modelFits, unconditional] = [true, true];
    else if (/^(pi|cm)\d/.test(section)) modelFits = board?.sections.includes(section) ?? false;
    else unconditional = false;
    return false;
  });
}

/** Null where there is no Pi's boot partition. */
export function readBootFiles(root: string, board: Board | null): BootFiles | null {
  const folder = BOOT_FOLDERS.find((folder) => readText(root, `${folder}/config.txt`) !== null);
  if (folder === undefined) return null;
  return {
    folder,
    commandLine: readText(root, `${folder}/cmdline.txt`)?.match(/\S+/g) ?? [],
    settings: applying(linesOf(root, folder, "config.txt"), board),
  };
}

/** Other lines that have the effect of one that we would add, or that override it. */
const RIVALS: Record<string, { any: RegExp; on?: RegExp }> = {
  "enable_uart=1": { any: /^enable_uart=/, on: /=1/ },
  "dtparam=uart0=on": { any: /^dtparam=(.*,)?uart0\b|^dtoverlay=uart0-pi5/, on: /uart0(?!=(off|0|no|false))/ },
  "dtoverlay=disable-bt": { any: /^dtoverlay=(pi3-)?(disable|miniuart)-bt/ },
  "dtoverlay=sc16is752-spi1,int_pin=24": { any: /^dtoverlay=sc16is75/ },
};

export function hasSetting({ settings }: BootFiles, line: string): boolean {
  const rivals = RIVALS[line];
  const last = settings.findLast((setting) => rivals?.any.test(setting) ?? setting.split(/[,\s]/)[0] === line);
  return last !== undefined && (rivals?.on?.test(last) ?? true);
}
