import { onClick } from "./lib/actions.ts";
import { api } from "./lib/api.ts";
import { showToastOfLastPage } from "./lib/widgets.ts";

showToastOfLastPage();

onClick(
  "#menu",
  (button) => button.setAttribute("aria-expanded", `${button.getAttribute("aria-expanded") !== "true"}`),
);

onClick("#logout, [data-logout]", async () => {
  // As a background call, it goes straight to the login page if the session has ended already.
  await api("POST", "/api/logout", undefined, { background: true });
  location.assign("/login");
});
