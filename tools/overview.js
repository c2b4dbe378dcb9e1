// Every sample as a small picture of itself, grouped by state.
import { byId, make } from "./dom.js";

const HEADINGS = { open: "Choosing", prompting: "In the wallet", confirming: "Confirming", paid: "Paid", subscribed: "Subscribed", unsubscribed: "Unsubscribed", expired: "Expired", error: "Errors", "not-found": "Not found", loading: "Loading" };

/** @type {HTMLElement | undefined} */
let overview;

export function closeOverview() {
  overview?.remove();
  overview = undefined;
  delete document.body.dataset.overview;
}

/**
 * Each sample is drawn in `#app`, out of sight, and copied.
 * @param {string[]} names
 * @param {(index: number) => void} draw
 * @param {(name: string) => void} open
 */
export async function openOverview(names, draw, open) {
  closeOverview();
  const groups = new Map(Object.entries(HEADINGS).map(([state, heading]) => [state, make("section", make("h2", heading))]));
  const own = (overview = Object.assign(make("main", make("h1", "Every screen"), ...groups.values()), { id: "overview" }));
  document.body.dataset.overview = "drawing";
  document.body.append(own);
  for (const [index, name] of names.entries()) {
    draw(index);
    await new Promise((drawn) => setTimeout(drawn));
    if (overview !== own) return;
    const picture = Object.assign(make("div", ...byId("app").cloneNode(true).childNodes), { inert: true });
    // Copies of a radio button would join the real one's group.
    for (const input of picture.querySelectorAll("input")) input.remove();
    const button = Object.assign(make("button", name), { type: "button" });
    button.addEventListener("click", () => open(name));
    groups.get(picture.querySelector("[data-state]")?.getAttribute("data-state") ?? "")?.append(make("figure", picture, button));
  }
  document.body.dataset.overview = "drawn";
}
