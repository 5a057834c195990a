import { libc } from "../linux/libc.ts";
import { minimiseTimerSlack, shortenTimeSlice } from "../linux/scheduling.ts";
import { ExchangeSlot } from "./exchange-slot.ts";
import type { LineStart } from "./messages.ts";
import { SharedState } from "./shared-state.ts";
import { Channel } from "./thread/channel.ts";
import { LineLoop } from "./thread/loop.ts";

addEventListener("message", ({ data }: MessageEvent<LineStart>) => {
  const channel = new Channel(data.commandFd, new SharedState(data.shared), new ExchangeSlot(data.slot));
  minimiseTimerSlack();
  shortenTimeSlice();
  new LineLoop(channel, data.settings).run();
  libc.close(data.commandFd);
  channel.post({ type: "closed" });
}, { once: true });
