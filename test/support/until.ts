/** Polls until `condition` gives something truthy, and returns that. The timeout is generous: machines get busy. */
export async function until(condition, { timeoutMs = 20_000, everyMs = 10, what = String(condition) } = {}) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`Still waiting after ${timeoutMs} ms for: ${what}`);
    await Bun.sleep(everyMs);
  }
}
