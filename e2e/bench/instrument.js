/**
 * Runs in the page, as its payer and their wallet, and notes in `window.marks` when each thing happens.
 * The payer presses connect as soon as it is shown, unless `isIdle`, and then pay if `pays`.
 */
export function instrument({ account, chainId, roundTrip, connectMillis = 0, isIdle = false, pays = false }) {
  const marks = (window.marks = { shift: 0, prompts: [], posts: [], buttonPlaces: [] });
  const mark = (name) => {
    if (marks[name]) return;
    marks[name] = performance.now();
    console.debug(name);
  };
  const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

  let mined = 0;
  const methods = {
    eth_chainId: () => chainId,
    eth_accounts: () => [account],
    async eth_requestAccounts() {
      mark("asked");
      if (connectMillis) await sleep(connectMillis);
      mark("connected");
      return [account];
    },
    // A wallet has to ask its own node.
    eth_getTransactionCount: () => sleep(roundTrip).then(() => `0x${mined}`),
    async eth_sendTransaction(transaction) {
      marks.prompts.push(performance.now());
      const hash = await window.sendTransaction(transaction);
      mined++;
      return hash;
    },
  };
  window.ethereum = { request: async ({ method, params }) => methods[method]?.(params?.[0]) ?? Promise.reject({ code: 4200, message: "Unsupported method" }) };

  const send = fetch;
  window.fetch = (request, options) => {
    if (pays && request.method === "POST") marks.posts.push({ at: performance.now(), request: request.clone() });
    return send(request, options);
  };
  new PerformanceObserver((list) => list.getEntries().forEach(({ value }) => (marks.shift += value))).observe({ type: "layout-shift" });

  const onChange = () => {
    const pay = () => document.querySelector("[data-action=pay]:enabled");
    if (!marks.ready && pay()) {
      mark("ready");
      // A payer takes a moment to read the button.
      if (pays) setTimeout(() => [mark("pressed"), pay().click()], 1000);
    }
    if (document.querySelector("[data-state=paid]")) requestAnimationFrame(() => mark("receipt"));
  };
  new MutationObserver(onChange).observe(document, { subtree: true, childList: true, attributes: true });

  const onFrame = () => {
    const amount = document.querySelector("[data-part=amount]");
    if (amount?.textContent && amount.checkVisibility({ visibilityProperty: true })) mark("amount");
    const button = document.querySelector("[data-action=connect]");
    // After this frame is painted.
    if (button && !isIdle) return setTimeout(() => (button.isConnected ? button.click() : onFrame()));
    if (button) marks.buttonPlaces.push(button.getBoundingClientRect().toJSON());
    return document.querySelector("[data-state=open]") && isIdle ? setTimeout(() => mark("settled"), 1000) : requestAnimationFrame(onFrame);
  };
  requestAnimationFrame(onFrame);
}
