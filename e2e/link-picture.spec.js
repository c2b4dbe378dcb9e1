// A link's picture in the checkout, where another host serves the site.
import { expect } from "./support/fixtures.js";
import { KETTLE, test } from "./support/links.js";
import { startNginx } from "./support/servers.js";

test("behind nginx, a link's picture is beside the amount", async ({ unpack, own, sandbox, sell, page, checkout }) => {
  const [{ folder, site }, relay] = [unpack(), await sell("butterpay", { PAYPANE_SITE: "" }, { kettle: { ...KETTLE, image: "icons/favicon.svg" } })];
  const { url } = own(await startNginx(folder, { site, api: relay.url, shop: sandbox.shop, rpcs: sandbox.chains.map(({ rpcUrl }) => rpcUrl), pairing: "" }));
  await page.goto(`${url}/buy/kettle`);
  await checkout.expectState("open");
  await expect.poll(() => checkout.part("amount").evaluate((amount) => getComputedStyle(amount, "::after").backgroundImage)).toContain("/icons/favicon.svg");
  await expect(checkout.part("card")).toHaveCSS("width", "832px");
});

test("the checkout is painted though a link's stylesheet never comes", async ({ sandbox, page }) => {
  await page.route("**/buy/*.look*", () => {});
  await page.goto(`${(await sandbox.invoice()).payUrl}?link=kettle`, { waitUntil: "commit" });
  await expect.poll(() => page.evaluate(() => performance.getEntriesByName("first-contentful-paint").length)).toBe(1);
});
