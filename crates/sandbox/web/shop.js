// The demo shop's page: it asks its own server for an invoice, then shows the checkout in the chosen way.

const form = /** @type {HTMLFormElement} */ (document.getElementById("buy"));
const list = /** @type {HTMLElement} */ (document.getElementById("orders"));
const problem = /** @type {HTMLElement} */ (document.getElementById("problem"));
/** @type {import("../../../embed/types/shapes.js").Api} */
const Paypane = Reflect.get(window, "Paypane");
/** @type {{destroy(): void} | undefined} */
let inline;

/** @type {(source: HTMLFormElement, button?: HTMLElement | null) => Promise<Response>} */
const post = (source, button) => fetch(source.action, { method: "POST", body: new URLSearchParams(/** @type {any} */ (new FormData(source, button))) });

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const options = await (await post(form)).json();
  problem.textContent = options.error ?? "";
  if (options.error) return;
  const mode = event.submitter?.id;
  inline?.destroy();
  if (mode === "redirect") Paypane.redirect({ ...options, successUrl: "/", cancelUrl: "/" });
  if (mode === "modal") Paypane.open(options);
  if (mode !== "inline") return;
  inline = Paypane.mount("#checkout", options);
  document.getElementById("checkout")?.scrollIntoView({ block: "center" });
});

const plan = /** @type {HTMLFormElement} */ (document.getElementById("plan"));
plan.addEventListener("submit", async (event) => {
  event.preventDefault();
  const options = await (await post(plan, event.submitter)).json();
  if (!event.submitter?.getAttribute("name")) Paypane.open(options);
});

async function showBilling() {
  /** @type {string[]} */
  const lines = await (await fetch("/plan")).json();
  const billing = /** @type {HTMLElement} */ (document.getElementById("billing"));
  for (const textContent of lines.slice(billing.children.length)) billing.prepend(Object.assign(document.createElement("li"), { textContent }));
}

const faucet = /** @type {HTMLFormElement} */ (document.getElementById("faucet"));
faucet.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { message, error } = await (await post(faucet)).json();
  faucet.querySelector("output")?.replaceChildren(message ?? error);
});

// An order is shown as paid on the server's word alone, never on an event from the checkout.
let shown = "";
async function showOrders() {
  const text = await (await fetch("/orders")).text();
  if (text === shown) return;
  /** @type {{name: string, invoice: string, isPaid: boolean, paidBy: string, wallet?: string}[]} */
  const orders = JSON.parse((shown = text));
  const items = orders.map(({ name, invoice, isPaid, paidBy, wallet }) => {
    const item = Object.assign(document.createElement("li"), { textContent: `${name}: ${isPaid ? `paid (${paidBy})` : "not paid"} ` });
    Object.assign(item.dataset, { invoice, paid: isPaid });
    if (wallet && !isPaid) item.append(Object.assign(document.createElement("a"), { href: wallet, target: "_blank", textContent: "Pay from a pretend wallet" }));
    return item;
  });
  list.replaceChildren(...items.reverse());
}
setInterval(() => showOrders().then(showBilling).catch(() => {}), 1000);
void showOrders();

export {};

Paypane.preload({ on: "#modal" });
