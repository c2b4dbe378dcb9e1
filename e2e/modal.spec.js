// The modal's size and look. The shop is on another site, as in real life: a browser then draws the frame only at times.
import { Checkout } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { test as base } from "./support/shop.js";

const test = base.extend({
  openModal: ({ serveShop, configure, sandbox, page }, use) =>
    use(async (head = "") => {
      const html = `<!doctype html>${head}<script src="${sandbox.checkout}/embed.js"></script><script>heights = []; addEventListener("message", ({ data }) => heights.push(data.height))</script>`;
      const url = (await serveShop(() => html)).replace("127.0.0.1", "localhost");
      await configure((config) => (config.allowedOrigins = [url]));
      await page.goto(url);
      await page.evaluate((invoice) => void Paypane.open({ invoice }), (await sandbox.invoice()).id);
      await new Checkout(page.frameLocator("iframe")).expectState("open");
      return page.frames()[1];
    }),
});

async function expectFit(page, frame) {
  const misfit = async () => (await page.locator("iframe").evaluate(({ style }) => parseInt(style.height))) - (await frame.evaluate(() => document.body.offsetHeight));
  await expect.poll(async () => Math.abs(await misfit())).toBeLessThanOrEqual(1);
}

test("a frame that the browser is not drawing still tells its height", async ({ openModal, page, context }) => {
  // A frame that is not drawn gets no ResizeObserver calls.
  await context.addInitScript(() => (ResizeObserver.prototype.observe = () => {}));
  await expectFit(page, await openModal());
});

test("a frame that is measured before it has a box keeps its room", async ({ openModal, page }) => {
  const frame = await openModal();
  await expectFit(page, frame);
  await frame.evaluate(() => parent.postMessage({ source: "paypane", version: 1, type: "resize", height: 0 }, "*"));
  await expect.poll(() => page.evaluate(() => window.heights)).toContain(0);
  // Read together, since the frame may tell a new height at any time.
  const [height, lastTold] = await page.locator("iframe").evaluate(({ style }) => [style.height, window.heights.findLast(Boolean)]);
  expect(height).toBe(`${lastTold}px`);
});

test("the modal takes the shop's variables", async ({ openModal, page }) => {
  await openModal("<style>:root { --pp-modal-backdrop: rgb(1, 1, 1); --pp-modal-close: rgb(2, 2, 2); --pp-modal-surface: rgb(3, 3, 3); --pp-modal-radius: 4px; --pp-modal-width: 500px }</style>");
  await expect(page.locator("dialog")).toHaveCSS("background-color", "rgb(1, 1, 1)");
  await expect(page.locator("dialog button")).toHaveCSS("color", "rgb(2, 2, 2)");
  for (const [property, value] of [["background-color", "rgb(3, 3, 3)"], ["border-radius", "4px"], ["width", "500px"]]) await expect(page.locator("iframe")).toHaveCSS(property, value);
});

test("a modal or a frame that is given a promise shows at once, and opens the invoice or fails when that settles", async ({ serveShop, sandbox, page }) => {
  await page.goto(await serveShop(() => `<!doctype html><main></main><script src="${sandbox.checkout}/embed.js"></script><script>heard = []; addEventListener("message", ({ data }) => (window.last = data.type))</script>`));
  const show = (call) =>
    page.evaluate((name) => {
      const invoice = new Promise((resolve, reject) => Object.assign(window, { resolve, reject, heard: [] }));
      window.handle = name === "open" ? Paypane.open({ invoice }) : Paypane.mount("main", { invoice });
      for (const type of ["ready", "error", "close"]) window.handle.on(type, ({ code, invoiceId }) => window.heard.push(code ?? invoiceId ?? type));
      return document.querySelector("iframe").offsetHeight > 0;
    }, call);
  for (const [call, settle, heard] of [["open", "reject", ["noId", "close"]], ["mount", "resolve", ["noId"]]]) {
    await show(call);
    await page.evaluate((how) => window[how](undefined), settle);
    await expect(page.locator("iframe")).toHaveCount(0);
    expect(await page.evaluate(() => window.heard)).toEqual(heard);
  }
  const [{ id }, frame] = [await sandbox.invoice(), new Checkout(page.frameLocator("iframe"))];
  // The id comes after the frame has preloaded, and then before.
  for (const call of ["open", "mount"]) {
    expect(await show(call)).toBe(true);
    if (call === "open") await expect.poll(() => page.evaluate(() => window.last)).toBe("preloaded");
    await page.evaluate((invoice) => window.resolve(invoice), id);
    await frame.expectState("open");
    await expect.poll(() => page.evaluate(() => window.heard)).toEqual([id]);
    await page.evaluate(() => window.handle.destroy());
  }
});
