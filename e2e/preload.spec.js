// A checkout that starts before its invoice exists.
import { readFileSync } from "node:fs";
import { Checkout } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { bundle, test as base } from "./support/shop.js";

const inFrame = (page) => new Checkout(page.frameLocator("iframe"));

const test = base.extend({
  /** Opens a shop that notes the frames' messages, and each load of the checkout's page. */
  visit: ({ serveShop, sandbox, page }, use) =>
    use(async (body = "", script = "") => {
      const requests = [];
      page.on("request", (request) => requests.push(new URL(request.url())));
      const head = `<!doctype html><script>heard = []; addEventListener("message", ({ data }) => heard.push(data.type))</script>`;
      const url = await serveShop(() => `${head}<script src="${sandbox.checkout}/embed.js"></script><input autofocus><div id="box"></div>${body}<script src="/shop.js"></script>`, { script });
      await page.goto(url);
      const hears = (type) => expect.poll(() => page.evaluate(() => window.heard)).toContain(type);
      return {
        url,
        hears,
        paths: () => requests.map(({ pathname }) => pathname),
        loads: () => requests.filter(({ searchParams }) => searchParams.has("origin")).map(({ searchParams }) => (searchParams.has("preload") ? "preload" : "checkout")),
        preload: (options) => page.evaluate((given) => Paypane.preload(given), options).then(() => hears("preloaded")),
        open: (options) => page.evaluate((given) => void Paypane.open(given), options),
      };
    }),
});

test("a preloaded modal waits unseen and idle, then takes one invoice and is paid with no second load", async ({ visit, page, sandbox, wallet }) => {
  const [shop, { id }, other] = [await visit(), await sandbox.invoice(), await sandbox.invoice({ amountUsd: "5" })];
  await shop.preload();
  await page.evaluate(() => Paypane.preload());
  await expect.poll(shop.paths).toContain("/v1/config");
  await page.waitForLoadState("networkidle");
  await page.frames()[1].waitForLoadState("networkidle");
  await expect(page.locator("iframe")).toBeHidden();
  await expect(page.locator("input")).toBeFocused();
  expect([shop.paths().filter((path) => path.startsWith("/v1/")), await page.evaluate(() => window.heard)]).toEqual([["/v1/config"], ["preloaded"]]);

  await shop.open({ invoice: id, lang: "de", theme: "dark" });
  await inFrame(page).expectState("open");
  await expect(inFrame(page).root.locator("html[lang=de][data-theme=dark]")).toBeAttached();
  const url = page.frames()[1].url();
  await page.evaluate((again) => frames[0].postMessage({ source: "paypane-host", type: "launch", url: again }, "*"), url.replace(id, other.id));
  await shop.open({ invoice: id, lang: "de", theme: "dark" });
  await inFrame(page).pay();
  await shop.hears("paid");
  expect([page.frames()[1].url(), shop.loads(), wallet.sent.length]).toEqual([url, ["preload"], 2]);
  // Once ahead, and afresh for each of the two prompts.
  expect(shop.paths().filter((path) => path === "/v1/config")).toHaveLength(3);
  await inFrame(page).action("close").click();
  await expect(page.locator("dialog")).toHaveCount(0);
});

test("a preloaded frame finds the wallets, and asks them nothing", async ({ visit, page, context, sandbox }) => {
  await context.addInitScript(() => {
    window.calls = [];
    const provider = { request: async ({ method }) => window.calls.push(method) };
    const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail: { info: { name: "Early Wallet" }, provider } }));
    // Only while there is no invoice, so a frame that asks later never hears of it.
    addEventListener("eip6963:requestProvider", () => location.search.includes("preload") && (window.hasAnnounced = announce()));
  });
  const shop = await visit();
  await shop.preload();
  await expect.poll(() => page.frames()[1].evaluate(() => window.hasAnnounced && window.calls)).toEqual([]);
  await shop.open({ invoice: (await sandbox.invoice()).id });
  await expect(inFrame(page).action("connect")).toHaveText("Connect Early Wallet");
});

test("a preloaded frame takes no invoice from a shop that is not allowed", async ({ visit, page, sandbox, configure }) => {
  const [shop, { id }] = [await visit(), await sandbox.invoice()];
  await configure((config) => (config.allowedOrigins = []));
  const src = `${sandbox.checkout}/?preload=1&origin=${shop.url}`;
  await page.evaluate((url) => document.body.append(Object.assign(document.createElement("iframe"), { src: url })), src);
  await shop.hears("preloadFailed");
  // Messages arrive in order, so the frame has seen the first once it has seen the second.
  await page.frames()[1].evaluate(() => addEventListener("message", ({ data }) => (window.last = data)));
  await page.evaluate((url) => [{ source: "paypane-host", type: "launch", url }, "done"].forEach((message) => frames[0].postMessage(message, "*")), `${sandbox.checkout}/?invoice=${id}&origin=${shop.url}`);
  await expect.poll(() => page.frames()[1].evaluate(() => window.last === "done" && location.href)).toBe(src);
});

const MISHAPS = {
  stale: async ({ shop, page }) => {
    await shop.preload();
    await page.evaluate((later) => (Date.now = () => later), Date.now() + 301_000);
  },
  "still loading": async ({ page, shop }) => {
    await page.route("**/?preload=*", () => {});
    await page.evaluate(() => Paypane.preload());
    await expect.poll(shop.loads).toEqual(["preload"]);
  },
  "without its wasm": async ({ page, shop }) => {
    await page.route("**/*.wasm", (route) => route.abort(), { times: 1 });
    await page.evaluate(() => Paypane.preload());
    await shop.hears("preloadFailed");
  },
  "without its styles": async ({ page, shop }) => {
    await page.route("**/style-*.css", (route) => route.abort());
    await page.evaluate(() => Paypane.preload());
    await shop.hears("preloadFailed");
    await page.unroute("**/style-*.css");
  },
  dead: async ({ shop, page }) => {
    await shop.preload();
    await page.frames()[1].goto("about:blank");
  },
};
for (const [name, befall] of Object.entries(MISHAPS)) {
  test(`a preloaded frame that is ${name} gives way to a new one`, async ({ visit, page, sandbox }) => {
    const [shop, { id }] = [await visit(), await sandbox.invoice()];
    await befall({ shop, page });
    await shop.open({ invoice: id });
    await inFrame(page).expectState("open");
    await expect(page.locator("iframe")).toHaveCount(1);
    expect(shop.loads()).toEqual(["preload", "checkout"]);
  });
}

test("what a preloaded frame failed to read is read again at the open", async ({ visit, page, sandbox, wallet }) => {
  const [shop, { id }] = [await visit(), await sandbox.invoice()];
  await page.route("**/v1/config", (route) => route.fulfill({ status: 503, headers: { "retry-after": "300" } }), { times: 1 });
  await page.route("**/locales/de.json", (route) => route.abort(), { times: 1 });
  const failures = [page.waitForResponse("**/v1/config"), page.waitForEvent("requestfailed", (request) => request.url().endsWith("/de.json"))];
  await Promise.all([shop.preload({ lang: "de" }), ...failures]);
  await page.frames()[1].waitForLoadState("networkidle");
  await shop.open({ invoice: id, lang: "de" });
  await expect(inFrame(page).action("connect")).toContainText("verbinden");
  await inFrame(page).pay();
  await shop.hears("paid");
  expect([shop.loads(), wallet.sent.length]).toEqual([["preload"], 2]);
});

test("a preloaded frame that is loaded again adds nothing to the shop's history", async ({ visit, page, sandbox }) => {
  const [shop, { id }] = [await visit(), await sandbox.invoice()];
  await shop.preload();
  const entries = await page.evaluate(() => history.length);
  await page.evaluate((invoice) => Paypane.mount("#box", { invoice }), id);
  await inFrame(page).expectState("open");
  // Before its load event, any navigation of a frame replaces the entry.
  await page.route("**/config.json", (route) => route.request().frame().waitForLoadState().then(() => route.continue()), { times: 1 });
  await page.evaluate(() => document.body.append(document.getElementById("box")));
  await expect.poll(shop.loads).toEqual(["preload", "preload", "checkout"]);
  await inFrame(page).expectState("open");
  expect(await page.evaluate(() => history.length)).toBe(entries);
});

test("the docs' snippet preloads when the pointer comes, and not under Save-Data", async ({ visit, page, sandbox }) => {
  const [, example] = /```html\n([^]*?)```/.exec(readFileSync("docs/embedding.md", "utf8"));
  const shop = await visit(example.replaceAll("https://pay.example.com", sandbox.checkout));
  await page.evaluate(() => Object.defineProperty(navigator, "connection", { value: { saveData: true } }));
  await page.getByRole("button").hover();
  expect(await page.locator("iframe").count()).toBe(0);
  await page.evaluate(() => (navigator.connection.saveData = false));
  await page.locator("input").hover();
  await page.getByRole("button").hover();
  await shop.hears("preloaded");
});

test("the element preloads when its form is entered, and shows that frame once it has a plan", async ({ visit, page, sandbox }) => {
  const script = bundle({ entryPoints: ["embed/element.js"] });
  const shop = await visit(`<form><button>Subscribe</button><paypane-checkout base-url="${sandbox.checkout}" plan reference="user 7"></paypane-checkout></form>`, script);
  await page.getByRole("button").focus();
  await shop.hears("preloaded");
  await page.locator("paypane-checkout").evaluate((element, id) => element.setAttribute("plan", id), (await sandbox.plan()).id);
  await expect(new Checkout(page.frameLocator("paypane-checkout > iframe")).part("amount")).toBeVisible();
  await shop.hears("ready");
  expect([shop.loads(), await page.locator("dialog").count(), new URL(page.frames()[1].url()).searchParams.get("reference")]).toEqual([["preload"], 0, "user 7"]);
});

test("React preloads while it has no id, and passes on display and the later messages", async ({ visit, page, sandbox }) => {
  const contents = `import { createRoot } from "react-dom/client"; import { PaypaneCheckout } from "./embed/react.js";
    const root = createRoot(document.getElementById("box")), note = (message) => notes.push(message.step ?? message.type);
    window.notes = [];
    window.show = (invoice) => root.render(<PaypaneCheckout preload baseUrl="${sandbox.checkout}" invoice={invoice} display="counter" onProgress={note} onUnsubscribed={note} />);
    show();`;
  const shop = await visit("", bundle({ stdin: { contents, loader: "jsx", resolveDir: "." } }));
  await shop.hears("preloaded");
  await page.evaluate((id) => window.show(id), (await sandbox.invoice()).id);
  await shop.hears("ready");
  const messages = [{ type: "progress", step: "one" }, { type: "progress", step: "two" }, { type: "unsubscribed" }];
  await page.frames()[1].evaluate((all) => all.forEach((message) => parent.postMessage({ source: "paypane", ...message }, "*")), messages);
  await expect.poll(() => page.evaluate(() => window.notes)).toEqual(expect.arrayContaining(["one", "two", "unsubscribed"]));
  expect([shop.loads(), new URL(page.frames()[1].url()).searchParams.get("display")]).toEqual([["preload"], "counter"]);
});
