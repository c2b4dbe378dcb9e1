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
  const height = await page.locator("iframe").evaluate(({ style }) => style.height);
  await frame.evaluate(() => parent.postMessage({ source: "paypane", version: 1, type: "resize", height: 0 }, "*"));
  await expect.poll(() => page.evaluate(() => window.heights)).toContain(0);
  expect(await page.locator("iframe").evaluate(({ style }) => style.height)).toBe(height);
});

test("the modal takes the shop's variables", async ({ openModal, page }) => {
  await openModal("<style>:root { --pp-modal-backdrop: rgb(1, 1, 1); --pp-modal-close: rgb(2, 2, 2); --pp-modal-surface: rgb(3, 3, 3); --pp-modal-radius: 4px; --pp-modal-width: 500px }</style>");
  await expect(page.locator("dialog")).toHaveCSS("background-color", "rgb(1, 1, 1)");
  await expect(page.locator("dialog button")).toHaveCSS("color", "rgb(2, 2, 2)");
  for (const [property, value] of [["background-color", "rgb(3, 3, 3)"], ["border-radius", "4px"], ["width", "500px"]]) await expect(page.locator("iframe")).toHaveCSS(property, value);
});
