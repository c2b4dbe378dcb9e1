// The embed inside real shops' libraries, and links as they come out of e-mails.
import { readFileSync } from "node:fs";
import { Checkout, PAY } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { bundle, test } from "./support/shop.js";

const compile = (contents) => bundle({ stdin: { contents, loader: "jsx", resolveDir: "." } });
const inFrame = (page) => new Checkout(page.frameLocator("iframe"));

test("over a Radix dialog the modal takes clicks and keys, and the shop's dialog stays open", async ({ serveShop, sandbox, page, wallet }) => {
  const { id } = await sandbox.invoice();
  const script = compile(`
    import * as Dialog from "@radix-ui/react-dialog";
    import { createRoot } from "react-dom/client";
    createRoot(document.getElementById("root")).render(
      <Dialog.Root defaultOpen><Dialog.Portal><Dialog.Overlay /><Dialog.Content aria-describedby={undefined}>
        <Dialog.Title>Cart</Dialog.Title>
        <button id="buy" onClick={() => Paypane.open({ invoice: "${id}" })}>Buy</button>
      </Dialog.Content></Dialog.Portal></Dialog.Root>);`);
  await page.goto(await serveShop(() => `<!doctype html><div id="root"></div><script src="${sandbox.checkout}/embed.js"></script><script src="/shop.js"></script>`, { script }));
  await expect(page.locator("body")).toHaveCSS("pointer-events", "none");
  for (const leave of [() => page.keyboard.press("Escape"), () => page.locator("dialog button").click(), () => inFrame(page).pay().then(() => inFrame(page).expectState("paid")).then(() => inFrame(page).action("close").click())]) {
    await page.locator("#buy").click();
    await inFrame(page).expectState("open");
    await leave();
    await expect(page.locator("dialog")).toHaveCount(0);
    await expect(page.locator("#buy")).toBeFocused();
  }
  expect(wallet.sent).toHaveLength(2);
});

test("under Turbo the modal closes on a visit, stays for a payment, and no dead copy comes back", async ({ serveShop, sandbox, page, wallet }) => {
  const { id } = await sandbox.invoice();
  const head = `<!doctype html><head><script src="${sandbox.checkout}/embed.js"></script><script src="/shop.js"></script></head>`;
  const inline = `<div id="box"></div><script>Paypane.mount("#box", { invoice: "${id}" })</script>`;
  await page.goto(await serveShop((path) => `${head}<body><h1>${path}</h1>${path === "/inline" ? inline : ""}</body>`, { script: compile('import "@hotwired/turbo";') }));
  const open = () => page.evaluate((invoice) => void Paypane.open({ invoice }).on("close", () => (window.closes = (window.closes ?? 0) + 1)).on("paid", () => (window.paid = true)), id);
  const visit = async (path) => {
    await page.evaluate((to) => Turbo.visit(to), path);
    await expect(page.locator("h1")).toHaveText(path);
  };
  await open();
  await inFrame(page).expectState("open");
  await visit("/inline");
  await expect.poll(() => page.evaluate(() => window.closes)).toBe(1);
  await visit("/other");
  for (const [path, frames] of [["/inline", 1], ["/", 0]]) {
    await page.evaluate(() => history.back());
    await expect(page.locator("h1")).toHaveText(path);
    await expect(page.locator("iframe")).toHaveCount(frames);
  }

  await open();
  const prompt = wallet.hold(PAY);
  await inFrame(page).pay();
  await prompt.opened;
  await visit("/other");
  await inFrame(page).expectNotice("closing");
  prompt.release();
  await expect.poll(() => page.evaluate(() => window.paid)).toBe(true);
});

test("on a shop with frame-src and no charset, the close button reads right and a bitcoin link leaves the frame alone", async ({ serveShop, openDeposit, page }) => {
  const { id, relay } = await openDeposit("btpay", {});
  const html = () => `<body><script src="${relay.url}/embed.js"></script><script>Paypane.open({ invoice: "${id}" })</script>`;
  await page.goto(await serveShop(html, { host: relay.url, headers: { "content-security-policy": `frame-src ${relay.url}` } }));
  await expect(page.locator("dialog button")).toHaveText("×");
  await inFrame(page).action("open-wallet").click();
  await page.bringToFront();
  await inFrame(page).action("copy").first().click();
  expect(page.frames()[1].url()).toContain(relay.url);
});

test("a frame with the sandbox flags of the docs prints its receipt", async ({ serveShop, sandbox, page, wallet }) => {
  const [, flags] = /`(allow-scripts[^`]*)`/.exec(readFileSync("docs/embedding.md", "utf8"));
  const { payUrl } = await sandbox.invoice();
  await page.goto(await serveShop(() => `<iframe src="${payUrl}" sandbox="${flags}" width="420" height="700"></iframe>`));
  await inFrame(page).pay();
  await inFrame(page).expectState("paid");
  await page.frames()[1].evaluate(() => addEventListener("beforeprint", () => (window.printed = true)));
  await inFrame(page).action("print").click();
  await expect.poll(() => page.frames()[1].evaluate(() => window.printed)).toBe(true);
  expect(wallet.sent).toHaveLength(2);
});

test("a link opens with whatever an e-mail left at its end", async ({ sandbox, page, checkout }) => {
  const [{ id, payUrl }, plan] = [await sandbox.invoice(), await sandbox.plan()];
  for (const link of [`${payUrl}.`, `${payUrl})`, `${payUrl}%20`, `${sandbox.checkout}/?invoice=${id}).`, `${plan.url},`]) {
    await page.goto(link);
    await checkout.expectState("open");
  }
});
