import { Hono } from "hono";
import { secureHeaders } from "hono/secure-headers";
import { configRoutes } from "./api/config.ts";
import { consoleRoutes } from "./api/console.ts";
import { rebootRoutes } from "./api/reboot.ts";
import { statusRoutes } from "./api/status.ts";
import { tokenRoutes } from "./api/tokens.ts";
import { guard } from "./auth/guard.ts";
import { authRoutes } from "./auth/routes.ts";
import { Sessions } from "./auth/sessions.ts";
import { busRoutes } from "./bus/routes.ts";
import type { WebContext, WebEnv } from "./context.ts";
import { hostRoutes } from "./host/routes.ts";
import { assetRoutes } from "./http/asset-routes.ts";
import { limitBody } from "./http/body.ts";
import { answerError } from "./http/errors.tsx";
import { Refusal } from "./http/refusal.ts";
import { pageRoutes } from "./pages/routes.ts";

const SELF = ["'self'"];
const NONE = ["'none'"];

export function createApp(context: WebContext): Hono<WebEnv> {
  const sessions = new Sessions({
    passwordEpoch: () => context.credentials.passwordEpoch,
    idleLimitMs: () => context.settings.current.web.auto_logout_min * 60_000,
  });
  return new Hono<WebEnv>()
    .use(secureHeaders({
      contentSecurityPolicy: {
        defaultSrc: NONE,
        scriptSrc: SELF,
        styleSrc: SELF,
        imgSrc: SELF,
        connectSrc: SELF,
        formAction: SELF,
        baseUri: NONE,
        frameAncestors: NONE,
      },
      referrerPolicy: "same-origin",
      xFrameOptions: "DENY",
      // These three need HTTPS. Over HTTP, browsers ignore them and complain in the console.
      strictTransportSecurity: false,
      crossOriginOpenerPolicy: false,
      originAgentCluster: false,
    }))
    .use((c, next) => {
      c.header("Cache-Control", "no-store");
      return next();
    })
    .use(guard(sessions), limitBody)
    .route("/", assetRoutes())
    .route("/", pageRoutes())
    .route("/", authRoutes(context, sessions))
    .route("/", statusRoutes(context))
    .route("/", configRoutes(context))
    .route("/", consoleRoutes())
    .route("/", tokenRoutes(context))
    .route("/", rebootRoutes(context))
    .route("/", busRoutes(context))
    .route("/", hostRoutes(context))
    .notFound((c) => answerError(new Refusal(404, `There is nothing at ${c.req.method} ${c.req.path}.`), c))
    .onError(answerError);
}
