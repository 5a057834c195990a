import { onSubmit } from "./lib/actions.ts";
import { api } from "./lib/api.ts";
import { find } from "./lib/dom.ts";

/** The page that was asked for, if it is one of ours: a link from elsewhere must not lead back out. */
function nextPage(): string {
  const wanted = new URLSearchParams(location.search).get("next") ?? "";
  return location.origin + (wanted.startsWith("/") ? wanted : "/");
}

onSubmit(find("#login", HTMLFormElement), async (values) => {
  await api("POST", "/api/login", Object.fromEntries(values));
  location.replace(nextPage());
});
