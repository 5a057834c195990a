import { Failure, messageOf, UsageFailure } from "../failure.ts";
import { stopCompilingEagerly } from "../linux/engine-options.ts";
import { ConfigFailure, type Problem, StaleFailure } from "./problem.ts";
import { type Proposal, propose, type Source, type Stored } from "./proposal.ts";

declare const self: Worker;

stopCompilingEagerly();

export interface Job {
  source: Source;
  running: Stored;
}

/** An error loses its class on the way between threads. */
export type Answer =
  | { kind: "proposal"; proposal: Proposal }
  | { kind: "config"; message: string; problems: Problem[] }
  | { kind: "stale" | "usage" | "failure" | "bug"; message: string };

function answer({ source, running }: Job): Answer {
  try {
    return { kind: "proposal", proposal: propose(source, running) };
  } catch (error) {
    const message = messageOf(error);
    if (error instanceof ConfigFailure) return { kind: "config", message, problems: error.problems };
    if (error instanceof StaleFailure) return { kind: "stale", message };
    if (error instanceof UsageFailure) return { kind: "usage", message };
    return { kind: error instanceof Failure ? "failure" : "bug", message };
  }
}

self.onmessage = ({ data }: MessageEvent<Job>) => self.postMessage(answer(data));
