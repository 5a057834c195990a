import { libc } from "./libc.ts";
import type { LineStart } from "./messages.ts";
import { minimiseTimerSlack, shortenTimeSlice } from "./scheduling.ts";
import { SharedState } from "./shared-state.ts";
import { Channel } from "./thread/channel.ts";
import { LineLoop } from "./thread/loop.ts";

addEventListener("message", ({ data }: MessageEvent<LineStart>) => {
  const channel = new Channel(data.commandFd, new SharedState(data.shared));
  minimiseTimerSlack();
  shortenTimeSlice();
  new LineLoop(channel, data.settings).run();
  libc.close(data.commandFd);
  channel.post({ type: "closed" });
}, { once: true });
