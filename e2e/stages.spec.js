// The page while its wasm is still arriving. Everywhere else the whole file is there at once.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { APPROVE, Checkout, PAY } from "./support/checkout.js";
import { expect, test as base } from "./support/fixtures.js";
import { serve } from "./support/servers.js";

const test = base.extend({
  /** The sandbox's site, with a wasm that stops before its last `held` stages until it is told to go on. */
  slowSite: ({ sandbox, own }, use) =>
    use(async (held = 1) => {
      const ranges = JSON.parse(/data-stages="(.*?)"/.exec(readFileSync("dist/index.html", "utf8"))[1]);
      const [stop] = ranges.at(-held);
      const gate = new EventTarget();
      const { url } = own(
        await serve(async (request, response) => {
          const reply = await fetch(sandbox.checkout + request.url);
          const body = Buffer.from(await reply.arrayBuffer());
          response.writeHead(reply.status, { "content-type": reply.headers.get("content-type") ?? "text/plain" });
          if (!request.url.endsWith(".wasm")) return response.end(body);
          response.write(body.subarray(0, stop));
          const [{ detail: end }] = await once(gate, "open");
          return response.end(body.subarray(stop, end));
        }),
      );
      const sendUpTo = (end) => gate.dispatchEvent(new CustomEvent("open", { detail: end }));
      return { url, finish: () => sendUpTo(Infinity), cutShort: () => sendUpTo(stop + 100) };
    }),
});

const visit = (page, site, { id }) => page.goto(`${site.url}/pay/${id}`, { waitUntil: "commit" });
const prompted = (wallet) => wallet.prompts.map(({ method }) => method);

test("a wallet connects before the payment code arrives, and pays once it has", async ({ slowSite, sandbox, page, checkout, wallet }) => {
  const site = await slowSite();
  await visit(page, site, await sandbox.invoice());
  await checkout.expectState("open");
  await checkout.action("connect").click();
  await expect.poll(() => prompted(wallet)).toEqual(["eth_requestAccounts"]);
  await expect(checkout.part("payer")).toBeVisible();
  await expect(checkout.action("connect")).toBeDisabled();
  await expect(checkout.action("pay")).toHaveCount(0);
  site.finish();
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

test("a press that comes before its code is acted on when that arrives", async ({ slowSite, sandbox, page, checkout, wallet }) => {
  const site = await slowSite(2);
  await visit(page, site, await sandbox.invoice());
  await checkout.action("connect").dblclick();
  expect(prompted(wallet)).toEqual([]);
  site.finish();
  await expect(checkout.action("pay")).toBeEnabled();
  expect(prompted(wallet)).toEqual(["eth_requestAccounts"]);
});

for (const [name, viewport] of Object.entries({ phone: { width: 390, height: 844 }, wide: { width: 1280, height: 800 } })) {
  test(`nothing moves on a ${name} screen when the rest arrives`, async ({ slowSite, sandbox, page, checkout, wallet }) => {
    const site = await slowSite();
    await page.setViewportSize(viewport);
    await visit(page, site, await sandbox.invoice());
    await checkout.action("connect").focus();
    const boxes = () => Promise.all([checkout.part("amount"), checkout.token("USDC"), checkout.action("connect")].map((part) => part.boundingBox()));
    const before = await boxes();
    await expect(page.locator("[data-part=page]")).toHaveCount(1);
    site.finish();
    await expect(page.locator("option")).toHaveCount(24);
    expect(await boxes()).toEqual(before);
    await expect(checkout.action("connect")).toBeFocused();
    expect(prompted(wallet)).toEqual([]);
  });
}

test("a reload in mid-payment offers nothing while the rest arrives", async ({ slowSite, sandbox, page, checkout, wallet }) => {
  const site = await slowSite();
  await visit(page, site, await sandbox.invoice());
  await checkout.expectState("open");
  site.finish();
  const prompt = wallet.hold(PAY);
  await checkout.pay();
  await prompt.opened;
  await page.reload({ waitUntil: "commit" });
  await expect(checkout.part("amount")).toHaveText("$49.99");
  await page.waitForResponse("**/v1/invoices/*");
  await page.waitForResponse("**/v1/invoices/*");
  await checkout.expectState("loading");
  await expect(page.locator("button[data-action]:visible")).toHaveCount(0);
  site.finish();
  await checkout.expectState("confirming");
});

test("a frame's host hears of an invoice that expired while the rest arrived", async ({ slowSite, hostSite, configure, sandbox, page }) => {
  const site = await slowSite();
  const shop = await hostSite(`<!doctype html><div id="a"></div><script src="${site.url}/embed.js"></script>
    <script>heard = []; addEventListener("message", ({ data }) => data.type === "resize" || heard.push(data.type))</script>`);
  await configure((config) => (config.allowedOrigins = [shop]));
  await page.goto(shop);
  const { id } = await sandbox.invoice({ lifetimeSeconds: 5 });
  await page.evaluate((invoice) => void Paypane.mount("#a", { invoice }), id);
  const [frame, heard] = [new Checkout(page.frameLocator("iframe")), () => page.evaluate(() => window.heard)];
  await expect.poll(heard).toEqual(["ready"]);
  await page.waitForResponse(async (reply) => reply.url().endsWith(id) && /^expired$/i.test((await reply.json()).status));
  await frame.expectState("loading");
  site.finish();
  await frame.expectState("expired");
  await expect.poll(heard).toEqual(["ready", "expired"]);
});

test("a wasm that is cut short shows a message in place of the opening screen", async ({ slowSite, sandbox, page, checkout }) => {
  const site = await slowSite();
  await visit(page, site, await sandbox.invoice());
  await checkout.expectState("open");
  site.cutShort();
  await expect(checkout.part("broken")).toContainText("Reload");
  await expect(checkout.part("card")).toBeHidden();
});

test("it pays in a browser that compiles wasm only asynchronously", async ({ open, page, checkout, wallet }) => {
  await page.addInitScript(() => {
    WebAssembly.Module = function refuse() {
      throw new RangeError("too large for the main thread");
    };
  });
  await open();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});
