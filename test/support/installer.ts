import { until } from "./until.ts";

const TIMEOUT_MS = 30_000;

/** Someone at a page of either browser, who has only the mouse and the keys, and whose effort is counted. */
export class Installer {
  clicks = 0;
  pageChanges = 0;

  constructor(readonly page) {
    page.on("load", () => this.pageChanges++);
  }

  /** Waits through any change of page for `look` to find something there. */
  async #find(look, wanted) {
    const { page } = this;
    try {
      return await until(() => page.evaluate(look, wanted).catch(() => null), { what: wanted, timeoutMs: TIMEOUT_MS });
    } catch (cause) {
      const shown = await page.evaluate(() => document.body.innerText);
      throw new Error(`${page.url()} does not show "${wanted}". It shows:\n${shown}`, { cause });
    }
  }

  sees(text) {
    return this.#find((text) => document.readyState === "complete" && document.body.innerText.includes(text), text);
  }

  /** Clicks the button, link, label or fold whose name begins so. */
  async clicksOn(name) {
    const { x, y } = await this.#find((name) => {
      const scope = document.querySelector("dialog[open]") ?? document;
      const target = [...scope.querySelectorAll("button, a, label, summary")]
        .find((each) => (each.ariaLabel ?? each.innerText).trim().startsWith(name) && each.checkVisibility());
      if (!target || document.readyState !== "complete") return null;
      target.scrollIntoView({ block: "center" });
      const { x, y, width, height } = target.getBoundingClientRect();
      return { x: x + width / 2, y: y + height / 2 };
    }, name);
    this.clicks++;
    await this.page.mouse.click(x, y);
  }

  /** Into whatever has the focus, which must be a field. */
  async types(text) {
    await this.#find(() => document.activeElement.matches("input"), "a focused field");
    await this.page.keyboard.type(text);
  }
}
