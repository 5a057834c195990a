export interface Finding {
  kind: "console" | "mini_uart" | "debug_uart" | "overlay" | "absent" | "permission" | "holder";
  /** The port's name, such as COM1. */
  port: string;
  problem: string;
  fix: string;
}
