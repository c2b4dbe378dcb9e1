// A link that asks. The totals here are only shown: the relay computes the one that is paid.
import { checkoutUrl, keepVisit, keptVisit, lastOrder, order } from "./order.js";
import { decimalMark, find, findAll, formatPrice, say, sayRange, setState, translated, whenShown } from "./page.js";

const form = /** @type {HTMLFormElement} */ (find("form"));
const button = /** @type {HTMLButtonElement} */ (find("[data-action=continue]"));
const [question, earlier, price] = [find("#question"), find("[data-part=earlier]"), find("[data-each]")];

/** @param {string} name */
const field = (name) => /** @type {HTMLInputElement | null} */ (form.querySelector(`[name=${name}]`));
const [amount, quantity] = [field("amount"), field("quantity")];

/** Nothing for an entry that could be read in two ways. */
function total() {
  if (amount) return /^\d{1,12}([.,]\d\d?)?$/.exec(amount.value.trim())?.[0].replace(",", ".");
  if (quantity?.validity.valid === false) return undefined;
  const [whole, fraction] = (price.dataset.each ?? "").split(".");
  const units = String(BigInt(whole + fraction) * BigInt(quantity?.valueAsNumber ?? 1)).padStart(fraction.length + 1, "0");
  return `${units.slice(0, -fraction.length)}.${units.slice(-fraction.length)}`;
}

function showTotal() {
  const sum = total();
  button.replaceChildren(say("continue"), ...(sum ? [" · ", Object.assign(document.createElement("bdi"), { textContent: formatPrice(sum) })] : []));
  for (const preset of findAll("[data-action=preset]")) preset.setAttribute("aria-pressed", String(Boolean(sum) && Number(sum) === Number(preset.dataset.amount)));
}

function onEdit() {
  question.hidden = true;
  for (const wrong of findAll("[aria-invalid]")) for (const name of ["aria-invalid", "aria-describedby"]) wrong.removeAttribute(name);
  showTotal();
}

/** @param {string} decimal */
function enterAmount(decimal) {
  if (amount) amount.value = decimal.replace(".", decimalMark);
  onEdit();
}

/** @param {import("./order.js").Mistake} mistake */
function showMistake({ field: name, options }) {
  const wrong = field(name);
  /** @param {string} option */
  const offer = (option) => {
    const choice = Object.assign(document.createElement("button"), { className: "secondary", textContent: formatPrice(option), onclick: () => enterAmount(option) });
    choice.dataset.action = "choose-amount";
    return choice;
  };
  const text = options.length ? say("didYouMean") : wrong && wrong === amount ? sayRange(wrong) : say("check");
  question.replaceChildren(Object.assign(document.createElement("p"), { textContent: text }), ...options.map(offer));
  wrong?.closest("label, [data-part=item]")?.after(question);
  question.hidden = false;
  wrong?.setAttribute("aria-invalid", "true");
  wrong?.setAttribute("aria-describedby", question.id);
  wrong?.focus();
}

async function send() {
  button.disabled = true;
  const { invoice, mistake } = await order(Object.fromEntries(new FormData(form)), true);
  // Back then leads to the form, to change the order.
  if (invoice) return location.assign(checkoutUrl(invoice));
  button.disabled = false;
  if (!mistake) return;
  setState("open");
  showMistake(mistake);
}

async function start() {
  const visit = keptVisit();
  for (const [name, value] of Object.entries(JSON.parse(visit?.entries ?? "{}"))) Object.assign(field(name) ?? {}, { value });
  showTotal();
  earlier.hidden = true;
  const last = await lastOrder();
  if (last === null) return void setTimeout(start, 5000);
  // Whoever came Back has just seen that invoice.
  if (last?.isUnsettled && (!visit?.isOpened || last.invoice.standing === "paying")) return location.replace(checkoutUrl(last.invoice));
  // That order is paid or closed, so the same entries are now another.
  if (visit?.isOpened && !last) keepVisit();
  if (last) {
    find("[data-action=resume]").setAttribute("href", checkoutUrl(last.invoice).href);
    void translated.then(() => (find("[data-part=earlier] span").textContent = say("money.unknown")));
    earlier.hidden = false;
  }
  setState("open");
  button.disabled = false;
}

if (price) price.textContent = quantity ? say("each", { amount: formatPrice(price.dataset.each ?? "") }) : formatPrice(price.dataset.each ?? "");
for (const preset of findAll("[data-action=preset]")) preset.addEventListener("click", () => enterAmount(preset.dataset.amount ?? ""));
for (const step of findAll("[data-step]")) {
  step.addEventListener("click", () => {
    quantity?.stepUp(Number(step.dataset.step));
    onEdit();
  });
}
form.addEventListener("input", onEdit);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!button.disabled) void send();
});
addEventListener("pageshow", ({ persisted }) => persisted && start());
whenShown(start);
