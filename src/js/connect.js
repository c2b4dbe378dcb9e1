// The skeleton's connect buttons. A press asks the wallet for its accounts, and the answer is left for the wasm.
import { INJECTED, findAnyWallet, wallets } from "./discovery.js";
import { parse, setting } from "./json.js";
import { clean, element } from "./markup.js";

const ENGLISH = { "action.connect": "Connect {wallet}", "picker.injected": "Browser wallet" };
const MOST_WALLETS = 50;

/** A request is open, or has been granted. */
let isBusy = false;

/**
 * @param {Record<string, unknown>} config
 * @param {string} language
 */
export async function offerWallets(config, language) {
  const file = parse((await window.paypaneLocale) ?? "");
  const panel = document.querySelector("#skeleton [data-part=panel]");
  // The relay's copy of the invoice may have brought them already, and a wasm that runs is about to draw its own.
  if (!panel || panel.querySelector("[data-part=actions]") || wallets().onAsked) return;
  const wording = setting(config, "text");
  const tables = [file && setting(wording, language), file, setting(wording, "en"), ENGLISH];
  /** @param {keyof ENGLISH} key */
  const say = (key) => String(tables.map((table) => setting(table, key)).find(Boolean));
  const actions = element("div", { "data-part": "actions", lang: file ? language : "en" });
  const draw = () => {
    const found = [...wallets().found.values()].slice(0, MOST_WALLETS);
    const offered = found.filter(([id]) => id !== INJECTED || found.length === 1);
    actions.replaceChildren(...offered.map((wallet, index) => button(wallet, index ? "secondary" : "primary", say)));
    showBusy(isBusy);
  };
  findAnyWallet();
  wallets().onFound = draw;
  panel.prepend(actions);
  draw();
}

/**
 * The markup of the views' `Button`.
 * @param {import("./discovery.js").Wallet} wallet
 * @param {string} look
 * @param {(key: keyof ENGLISH) => string} say
 */
function button([id, name, icon, provider], look, say) {
  const named = () => (id === INJECTED ? say("picker.injected") : element("span", { translate: "no", dir: "auto" }, clean(name, 40)));
  const label = say("action.connect").split(/({wallet})/).map((part, at) => (at % 2 ? named() : part));
  const badge = icon?.trimStart().startsWith("data:image/") ? element("img", { "data-part": "wallet-icon", src: icon, alt: "" }) : "";
  const control = element("button", { type: "button", class: look, "data-action": "connect", value: id }, badge, element("bdi", {}, ...label));
  /** @param {Event} event */
  const ask = ({ isTrusted }) => {
    if (isBusy) return;
    const answer = (async () => provider.request({ method: "eth_requestAccounts", params: [] }))();
    wallets().asked = { id, provider, answer, byHandAt: isTrusted ? performance.now() : -Infinity };
    showBusy(true);
    answer.catch(() => showBusy(false));
    wallets().onAsked?.();
  };
  control.addEventListener("click", ask);
  control.addEventListener("mousedown", () => addEventListener("mouseup", (event) => endsOnSuccessor(control, event) && ask(event), { once: true }));
  return control;
}

/**
 * A button that is replaced between the halves of a press gets no click, and nor does the one in its place.
 * @param {Element} control
 * @param {MouseEvent} release
 */
function endsOnSuccessor(control, { button: key, target }) {
  const successor = target instanceof Element && target.closest("[data-action=connect]");
  return key === 0 && !control.isConnected && successor && successor.getAttribute("value") === control.getAttribute("value");
}

/**
 * A button that is really disabled would drop the keyboard's focus.
 * @param {boolean} isSo
 */
function showBusy(isSo) {
  isBusy = isSo;
  for (const control of document.querySelectorAll("#skeleton button")) control.setAttribute("aria-disabled", String(isSo));
}
