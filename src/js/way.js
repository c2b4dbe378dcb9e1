// `/pay/<id>` serves routers and deposits, and each has a wasm of its own. This guesses which one to download. The wasm
// reads the invoice, and has the page start again with the other if the guess was wrong.

/** @typedef {"router" | "deposit"} Way */

/** @returns {Way | undefined} */
const corrected = () => (history.state?.paypaneWay?.version === 1 ? history.state.paypaneWay.name : undefined);

/**
 * The relay's providers have ids of hex digits and dashes, and only Pepay has a session.
 * @param {string} id
 * @param {Record<string, unknown>} [invoice] The relay's copy, where it wrote one into the page.
 * @returns {Way}
 */
export function guessWay(id, invoice) {
  const isDeposit = invoice ? invoice.kind === "deposit" : /^[\da-f]{8,}-[\da-f-]+/i.test(id) || /[#&]session=/.test(location.hash);
  return corrected() ?? (isDeposit ? "deposit" : "router");
}

/** Returns whether it will. It does once only, so that an API which contradicts itself cannot keep the page loading. */
export function startOtherWay() {
  if (corrected()) return corrected() !== window.paypaneWay;
  try {
    history.replaceState({ ...history.state, paypaneWay: { version: 1, name: window.paypaneWay === "deposit" ? "router" : "deposit" } }, "");
  } catch {
    return false;
  }
  location.reload();
  return true;
}
