import { Hono } from "hono";
import type { WebContext, WebEnv } from "../context.ts";
import { metricsRoutes } from "./metrics/routes.ts";
import { scanApi } from "./scan/api.ts";
import { scanPage } from "./scan/page.tsx";
import { trafficApi } from "./traffic/api.ts";
import { trafficPage } from "./traffic/page.tsx";

export function busRoutes(context: WebContext): Hono<WebEnv> {
  return new Hono<WebEnv>()
    .get("/scan", scanPage)
    .route("/", scanApi(context))
    .get("/traffic", trafficPage)
    .route("/", trafficApi(context))
    .route("/", metricsRoutes(context));
}
