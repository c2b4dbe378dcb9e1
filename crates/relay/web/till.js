// A till: a keypad, then the checkout's counter screen in a frame, then the keypad again.
import { checkoutUrl, keepVisit, keptVisit, order } from "./order.js";
import { decimalMark, find, findAll, formatPrice, root, say, sayRange, setState, translated, whenShown } from "./page.js";

const [form, sale, question] = [find("form"), find("[data-part=sale]"), find("#question")];
const [next, cancel] = [find("[data-action=next]"), find("[data-action=cancel-sale]")];
const charge = /** @type {HTMLButtonElement} */ (find("[data-action=continue]"));
const amount = /** @type {HTMLInputElement} */ (find("[name=amount]"));
const ENTRY = new RegExp(`^(0|[1-9]\\d{0,8})(\\.\\d{0,${form.dataset.places}})?$`);

let isAsking = false;

/** @param {string} entry */
function show(entry) {
  amount.value = entry;
  const price = formatPrice(entry || "0");
  find("output").textContent = price;
  charge.textContent = say("charge", { amount: price });
  charge.disabled = !/[1-9]/.test(entry);
  question.hidden = true;
}

/** @param {string} key */
function press(key) {
  if (isAsking || !sale.hidden) return;
  if (key === "Backspace") return show(amount.value.slice(0, -1));
  const entry = (amount.value + key.replace(",", ".")).replace(/^\./, "0.").replace(/^0(?=\d)/, "");
  if (ENTRY.test(entry)) show(entry);
}

/** @param {boolean} [isPressed] */
async function beginSale(isPressed) {
  isAsking = charge.disabled = true;
  // A fourth decimal keeps "1.500" from being taken for thousands.
  const { invoice, mistake } = await order({ amount: amount.value.replace(/\.\d{3}$/, "$&0"), isTill: true }, isPressed);
  isAsking = charge.disabled = false;
  if (invoice || mistake) setState("open");
  if (mistake) Object.assign(question, { textContent: sayRange(amount), hidden: false });
  if (!invoice) return;
  const url = checkoutUrl(invoice);
  for (const name of ["link", "success_url", "cancel_url"]) url.searchParams.delete(name);
  url.searchParams.set("display", "counter");
  sale.prepend(Object.assign(document.createElement("iframe"), { src: url.href, title: document.title }));
  root.toggleAttribute("data-is-selling", true);
  [sale.hidden, next.hidden, cancel.hidden] = [false, true, false];
}

function endSale() {
  sale.querySelector("iframe")?.remove();
  sale.hidden = true;
  root.toggleAttribute("data-is-selling", false);
  keepVisit();
  show("");
}

addEventListener("message", ({ source, origin, data }) => {
  const isFromSale = origin === location.origin && source === sale.querySelector("iframe")?.contentWindow;
  if (!isFromSale || !["paid", "expired"].includes(data?.type)) return;
  [next.hidden, cancel.hidden] = [false, true];
  next.focus();
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || !/^([\d.,]|Backspace)$/.test(event.key)) return;
  press(event.key);
  // So that Enter charges.
  charge.focus();
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!charge.disabled) void beginSale(true);
});

for (const key of findAll("[data-key]")) key.addEventListener("click", () => press(key.dataset.key ?? ""));
for (const button of [next, cancel]) button.addEventListener("click", endSale);
find("[data-key='.']").textContent = decimalMark;
void translated.then(() => (cancel.textContent = say("action.cancel")));

// A reload comes back to the sale that was on the screen.
const visit = keptVisit();
show(visit?.isOpened ? JSON.parse(visit.entries).amount : "");
setState("open");
if (visit?.isOpened) whenShown(() => beginSale());
