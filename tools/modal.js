// Shows the sample inside the embed's own modal, so that its variables can be tried.
import { createDialog } from "../embed/dialog.js";
import { byId, make } from "./dom.js";

/** @param {() => void} redraw Called when the sample's width has changed. */
export function showInModal(redraw) {
  const [app, life] = [byId("app"), new AbortController()];
  const [home, standIn] = [make("div"), Object.assign(make("div"), { title: "Checkout" })];
  standIn.style.cssText = "overflow-y:auto;color:var(--pp-text);--checkout-radius:var(--pp-radius-card);--checkout-surface:var(--pp-surface)";
  const { dialog, button } = createDialog(standIn, { theme: document.documentElement.dataset.theme === "dark" ? "dark" : "light" }, life.signal);
  app.replaceWith(home);
  standIn.append(app);
  document.documentElement.dataset.framed = "";
  button.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    life.abort();
    home.replaceWith(app);
    dialog.remove();
    delete document.documentElement.dataset.framed;
    redraw();
  });
  document.body.append(dialog);
  dialog.showModal();
  redraw();
}
