// The connect buttons that are painted before the wasm arrives.
import { expect, test as base } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";

const CONNECT = "eth_requestAccounts";
const refuse = () => Promise.reject({ code: 4001, message: "User rejected" });

const test = base.extend({
  /** Opens an invoice, and resolves to what lets the wasm through. */
  openEarly: ({ page, sandbox }, use) =>
    use(async (query = "", fields = {}) => {
      let release;
      const released = new Promise((resolve) => (release = resolve));
      await page.route("**/*.wasm", (route) => released.then(() => route.continue()), { times: 1 });
      await page.goto((await sandbox.invoice(fields)).payUrl + query, { waitUntil: "commit" });
      return release;
    }),
});

test("a press asks the wallet at once and for nothing else, and the wasm takes over the answer", async ({ openEarly, wallet, checkout, page }) => {
  const posts = [];
  page.on("request", (request) => request.method() === "POST" && posts.push(request.url()));
  const release = await openEarly();
  await checkout.earlyAction("connect").dblclick();
  await expect.poll(() => wallet.prompts).toEqual([{ method: CONNECT, params: [] }]);
  await checkout.expectState("loading");
  expect(posts).toEqual([]);
  release();
  await expect(checkout.action("pay")).toBeEnabled();
  expect(wallet.prompts).toHaveLength(1);
});

test("a press that begins on the skeleton and ends on the wasm's button asks the wallet once", async ({ openEarly, wallet, checkout, page }) => {
  const release = await openEarly();
  await page.locator("#skeleton [data-action=connect]").hover();
  await page.mouse.down();
  release();
  await checkout.expectState("open");
  await page.mouse.up();
  await expect(checkout.action("pay")).toBeEnabled();
  expect(wallet.prompts).toEqual([{ method: CONNECT, params: [] }]);
});

test("a request that is still open is not made again, and the keyboard keeps its place", async ({ openEarly, wallet, checkout, page }) => {
  const [prompt, release] = [wallet.hold(CONNECT), await openEarly()];
  await checkout.earlyAction("connect").press("Enter");
  await prompt.opened;
  release();
  await checkout.expectState("prompting");
  await expect(page.locator("#app :focus")).toHaveCount(1);
  prompt.release();
  await expect(checkout.action("pay")).toBeEnabled();
  expect(wallet.prompts).toHaveLength(1);
});

test("after a refusal the payer can press again, and the wasm tells of the last one", async ({ openEarly, wallet, checkout }) => {
  const release = await openEarly();
  for (const count of [1, 2]) {
    wallet.once(CONNECT, refuse);
    await checkout.earlyAction("connect").click();
    await expect.poll(() => wallet.prompts.length).toBe(count);
  }
  release();
  await checkout.expectNotice("refused");
  expect(wallet.prompts).toHaveLength(2);
  await checkout.connect();
  expect(wallet.prompts).toHaveLength(3);
});

test("a page with the invoice inside gets the buttons from that copy, and not again from the API's", async ({ wallet, sandbox, checkout, page }) => {
  const { id, payUrl } = await sandbox.invoice();
  const text = async (url) => (await fetch(url)).text();
  const meta = async (name, path) => `<meta name="paypane-${name}" content="${(await text(sandbox.checkout + path)).replaceAll('"', "&quot;")}">`;
  const copies = (await meta("config", "/config.json")) + (await meta("invoice", `/v1/invoices/${id}`));
  const body = (await text(payUrl)).replace("<title>", () => `${copies}<title>`);
  await page.route(payUrl, (route) => route.fulfill({ contentType: "text/html", body }));
  await page.route("**/*.wasm", () => {});
  await page.route("**/v1/invoices/*", (route) => checkout.earlyAction("connect").waitFor().then(() => route.continue()));
  await Promise.all([page.waitForResponse("**/v1/config"), page.goto(payUrl, { waitUntil: "commit" })]);
  await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(drawn)))));
  await expect(checkout.earlyAction("connect")).toHaveCount(1);
  await checkout.earlyAction("connect").click();
  await expect.poll(() => wallet.prompts.length).toBe(1);
});

for (const [name, width, language, isLegacy, text] of [
  ["on a phone", 390, "en", false, {}],
  ["on a desktop, from the right", 1280, "ar", true, {}],
  ["in the config's words", 390, "de", false, { de: { "action.connect": "<b>Mit {wallet}</b>" } }],
]) {
  test(`the wasm's buttons have the skeleton's words and place, ${name}`, async ({ openEarly, newWallet, configure, checkout, context, page }) => {
    await configure((config) => Object.assign(config, { text, walletConnect: undefined }));
    await (await newWallet({})).install(context, { legacy: isLegacy });
    await page.addInitScript((hasSecond) => {
      const detail = { info: { name: "<i>Second</i>", rdns: "test.second", icon: "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>" }, provider: { request() {} } };
      if (hasSecond) addEventListener("eip6963:requestProvider", () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail })));
      window.shift = 0;
      new PerformanceObserver((list) => list.getEntries().forEach(({ value }) => (window.shift += value))).observe({ type: "layout-shift" });
    }, !isLegacy);
    await page.setViewportSize({ width, height: 800 });
    const describe = (buttons) => buttons.map((it) => [it.value, it.className, it.textContent.replace(/[\u2068\u2069]/g, ""), it.querySelector("img")?.src, it.getBoundingClientRect().toJSON()]);
    const release = await openEarly(`?lang=${language}`);
    await expect(checkout.earlyAction("connect")).toHaveCount(isLegacy ? 1 : 2);
    const painted = await checkout.earlyAction("connect").evaluateAll(describe);
    expect(await page.evaluate(() => window.shift)).toBe(0);
    release();
    await checkout.expectState("open");
    expect(await checkout.action("connect").evaluateAll(describe)).toEqual(painted);
  });
}

for (const [name, change, query, state, isPainted] of [
  ["another merchant's invoice", (config) => (config.merchants = [{ id: "mer_other" }]), "", "error", false],
  ["a payee who is not listed", (config) => (config.merchants[0].payees = [randomAddress()]), "", "error", false],
  ["a counter", () => {}, "?display=counter", "open", true],
]) {
  test(`${name} gets no button`, async ({ openEarly, wallet, configure, checkout, page }) => {
    await configure(change);
    await page.addInitScript(() => {
      const has = (selector) => Boolean(document.querySelector(`#skeleton ${selector}`));
      const note = () => (window.seen = { text: window.seen?.text || has("bdi"), button: window.seen?.button || has("button") });
      new MutationObserver(note).observe(document, { subtree: true, childList: true });
    });
    // The skeleton asks for this as it takes in the invoice.
    const [release] = await Promise.all([openEarly(query), page.waitForResponse("**/v1/config")]);
    await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
    release();
    await checkout.expectState(state);
    expect([await page.evaluate(() => window.seen), wallet.prompts]).toEqual([{ text: isPainted, button: false }, []]);
  });
}
