import { boardModel } from "../machine.ts";

export interface Board {
  /** The Zero 2 has the chip of a Pi 3. */
  generation: 3 | 4 | 5;
  /** The `[sections]` of config.txt that this board reads. */
  sections: string[];
}

const BOARDS: readonly (readonly [RegExp, Board])[] = [
  [/^Raspberry Pi Zero 2/, { generation: 3, sections: ["pi0", "pi0w", "pi02"] }],
  [/^Raspberry Pi 3 .*Plus/, { generation: 3, sections: ["pi3", "pi3+"] }],
  [/^Raspberry Pi 3/, { generation: 3, sections: ["pi3"] }],
  [/^Raspberry Pi 400/, { generation: 4, sections: ["pi4", "pi400"] }],
  [/^Raspberry Pi Compute Module 4/, { generation: 4, sections: ["pi4", "cm4"] }],
  [/^Raspberry Pi 4/, { generation: 4, sections: ["pi4"] }],
  [/^Raspberry Pi 500/, { generation: 5, sections: ["pi5", "pi500"] }],
  [/^Raspberry Pi Compute Module 5/, { generation: 5, sections: ["pi5", "cm5"] }],
  [/^Raspberry Pi 5/, { generation: 5, sections: ["pi5"] }],
];

/** Null on anything but a Pi whose UARTs we know. */
export function findBoard(root: string): Board | null {
  const model = boardModel(root) ?? "";
  return BOARDS.find(([pattern]) => pattern.test(model))?.[1] ?? null;
}
