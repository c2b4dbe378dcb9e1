// Each way to pay has its own wasm, and `/pay/<id>` finds the right one.
import { Checkout } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { test } from "./support/shop.js";

const noteWasm = (page) => {
  const names = [];
  page.on("request", (request) => names.push(...(/(\w+)-\w+\.wasm$/.exec(request.url())?.slice(1) ?? [])));
  return names;
};

test("a router's payer downloads one wasm, and a deposit's payer another", async ({ open, openDeposit, page, checkout }) => {
  const downloaded = noteWasm(page);
  await open();
  await checkout.expectState("open");
  await openDeposit("swiftpay");
  await expect(checkout.part("address")).toBeVisible();
  expect(downloaded).toEqual(["paypane", "deposit"]);
});

test("a router's invoice whose id looks like a deposit's is paid, and the guess is corrected once", async ({ sandbox, page, checkout, wallet }) => {
  const [downloaded, invoice, id] = [noteWasm(page), await sandbox.invoice(), "0123abcd-0123-4123-8123-0123456789ab"];
  await page.route(`**/v1/invoices/${id}`, async (route) => {
    const reply = await route.fetch({ url: `${sandbox.checkout}/v1/invoices/${invoice.id}` });
    await route.fulfill({ json: { ...(await reply.json()), id } });
  });
  await page.goto(`${sandbox.checkout}/pay/${id}`);
  await checkout.expectState("open");
  await page.reload();
  await checkout.pay();
  await checkout.expectState("paid");
  expect([downloaded, wallet.sent.length]).toEqual([["deposit", "paypane", "paypane"], 2]);
});

test("a preloaded frame opens a deposit", async ({ openDeposit, serveShop, sandbox, page }) => {
  const { id, relay } = await openDeposit("swiftpay");
  const reply = await (await fetch(`${relay.url}/v1/invoices/${id}`)).json();
  await page.route(`**/v1/invoices/${id}`, (route) => route.fulfill({ json: reply }));
  await page.goto(await serveShop(() => `<!doctype html><script>addEventListener("message", ({ data }) => (window.heard = data.type))</script><script src="${sandbox.checkout}/embed.js"></script><body>`));
  await page.evaluate(() => Paypane.preload());
  await page.waitForFunction(() => window.heard === "preloaded");
  await page.evaluate((invoice) => void Paypane.open({ invoice }), id);
  await expect(new Checkout(page.frameLocator("iframe")).part("address")).toBeVisible();
});
