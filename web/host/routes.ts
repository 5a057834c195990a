import { Hono } from "hono";
import { SettingFailure } from "../../src/failure.ts";
import { reachedAt } from "../../src/host/network/reached-at.ts";
import { MAX_ARCHIVE_BYTES } from "../../src/host/update/types.ts";
import * as v from "valibot";
import type { WebContext, WebEnv } from "../context.ts";
import { audit } from "../http/audit.ts";
import { allowBody, readJson } from "../http/body.ts";
import { Refusal } from "../http/refusal.ts";
import { networkPage } from "./network-page.tsx";
import { updatePage } from "./update-page.tsx";

/** A wrong value is the request's fault here, not the machine's. */
function asBadRequest(error: unknown): never {
  if (!(error instanceof SettingFailure)) throw error;
  throw new Refusal(400, error.message, { problems: [{ path: error.path, message: error.message }] });
}

export function hostRoutes({ host, settings }: WebContext): Hono<WebEnv> {
  const { network } = host;
  return new Hono<WebEnv>()
    .get("/network", async (c) => networkPage(c, await network.status()))
    .get("/api/network", async (c) => c.json(await network.status()))
    .post("/api/network", async (c) => {
      const pending = await network.change(await readJson(c, v.unknown())).catch(asBadRequest);
      audit(c, `changed the network settings of ${pending.interface}`);
      return c.json(pending, 202);
    })
    .post("/api/network/confirm", async (c) => {
      await network.confirm(...await reachedAt("/", c.env.address, settings.current.web.port));
      audit(c, "confirmed the network change");
      return c.body(null, 204);
    })
    .post("/api/network/revert", async (c) => {
      await network.revert();
      audit(c, "reverted the network change");
      return c.body(null, 204);
    })
    .get("/update", async (c) => updatePage(c, (await host.updates()).status()))
    .get("/api/update", async (c) => c.json((await host.updates()).status()))
    .post("/api/update", allowBody(MAX_ARCHIVE_BYTES), async (c) => {
      const { body } = c.req.raw;
      if (body === null || c.req.header("Content-Type")?.startsWith("multipart/")) {
        throw new Refusal(400, "Send the release archive itself as the request's body, as curl --data-binary does.");
      }
      const version = await (await host.updates()).install(body);
      audit(c, `uploaded version ${version}`);
      return c.json({ version }, 202);
    });
}
