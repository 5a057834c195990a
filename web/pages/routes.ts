import { Hono } from "hono";
import type { WebEnv } from "../context.ts";
import { consolePage } from "./console.tsx";
import { filterPage } from "./filter.tsx";
import { homePage } from "./home.tsx";
import { firstPasswordPage, loginPage } from "./login.tsx";
import { monitorPage } from "./monitor.tsx";
import { portFormPage } from "./port-form.tsx";
import { portsPage } from "./ports.tsx";
import { settingsPage } from "./settings.tsx";
import { systemPage } from "./system.tsx";

export function pageRoutes(): Hono<WebEnv> {
  return new Hono<WebEnv>()
    .get("/", homePage)
    .get("/login", loginPage)
    .get("/password", firstPasswordPage)
    .get("/monitor", monitorPage)
    .get("/console", consolePage)
    .get("/ports", portsPage)
    .get("/ports/new", (c) => portFormPage(c, true))
    .get("/ports/edit", (c) => portFormPage(c, false))
    .get("/settings", settingsPage)
    .get("/filter", filterPage)
    .get("/system", systemPage);
}
