import { serveJob } from "../child-jobs.ts";
import type { Answer, Job } from "../config/in-child.ts";
import { ConfigFailure, StaleFailure } from "../config/problem.ts";
import { propose } from "../config/proposal.ts";
import { Failure, messageOf, UsageFailure } from "../failure.ts";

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

/** Not for people: the gateway starts this for each change of its settings. */
export function main(): Promise<number> {
  return serveJob(answer);
}
