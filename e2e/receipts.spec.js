// What a receipt says and prints, and the counter.
import { formatUnits } from "viem";
import { Checkout } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { printed } from "./support/paper.js";

const seller = ["Acme <b>Ltd</b>", "1 Sample Street", "VAT no. XX000000000"];

test.use({ timezoneId: "Asia/Tokyo" });

test("a swap's receipt says what left the wallet, after a reload too, and prints whole on one page", async ({ configure, open, checkout, wallet, chain, page }) => {
  await configure((config) => Object.assign(config, { seller, test: true }));
  await wallet.fund({ ARB: "100" });
  await open();
  await expect(checkout.part("test-mark")).toHaveText("Test checkout");
  await checkout.pay("ARB");
  await checkout.expectState("paid");
  const sent = `Sent${formatUnits(10n ** 20n - (await chain.balance("ARB", wallet.address)), 18)} ARB`;
  await expect(checkout.part("sent")).toHaveText(sent);
  await page.reload();
  await expect(checkout.part("sent")).toHaveText(sent);
  await expect(checkout.part("date")).toContainText("GMT+9");
  const { pages, text } = await printed(page);
  for (const line of ["Test checkout", "Pro plan, monthly", wallet.address, ...seller]) expect(text).toContain(line);
  expect(pages).toBe(1);

  await page.route(chain.rpcUrl, (route) => route.abort());
  await page.reload();
  await expect(checkout.part("received")).toHaveText("Received49.99 USDC");
  await expect(checkout.part("sent")).toHaveCount(0);
});

test("a reloaded receipt keeps its amount of ETH", async ({ open, checkout, wallet, page }) => {
  await open();
  await checkout.pay("ETH");
  await checkout.expectState("paid");
  await page.reload();
  await expect(checkout.part("sent")).toHaveText(`Sent${formatUnits(BigInt(wallet.prompts.at(-1).params[0].value), 18)} ETH`);
  await expect(checkout.part("test-mark")).toHaveCount(0);
});

test("Pepay's exact quote is not called overpaid", async ({ openDeposit, checkout, wallet, page }) => {
  await openDeposit("pepay", { inSession: true, confirmSeconds: 0, amount: "50" });
  await checkout.action("get-address").click();
  await checkout.pay();
  await checkout.expectState("paid");
  await page.reload();
  await expect(checkout.part("received")).toContainText("50.05");
  await expect(checkout.part("overpaid")).toHaveCount(0);
  await expect(checkout.part("sent")).toHaveText("Sent50.05 USDC");
  await expect(checkout.part("paid-from").locator("[title]")).toHaveAttribute("title", wallet.address);
});

test("a counter shows a code and no wallet, stays awake, and says Paid in large letters", async ({ open, checkout, wallet, page, context }) => {
  await page.setViewportSize({ width: 1024, height: 768 });
  await page.addInitScript(() => {
    window.locks = [];
    navigator.wakeLock.request = async (type) => window.locks[window.locks.push({ type, released: false }) - 1];
  });
  const { payUrl } = await open({}, "?display=counter");
  await expect(checkout.part("countdown")).toBeInViewport();
  await expect(checkout.part("amount")).toHaveText("$49.99");
  await expect(checkout.part("qr")).toBeInViewport({ ratio: 1 });
  expect((await checkout.part("qr").boundingBox()).width).toBeGreaterThan(380);
  await expect(page.locator("[data-action], [data-token]")).toHaveCount(0);
  const link = await checkout.scanQr();
  expect([link, wallet.prompts]).toEqual([payUrl, []]);

  const locks = await page.evaluate(async () => {
    window.locks[0].released = true;
    for (const _ of [1, 2]) document.dispatchEvent(new Event("visibilitychange"));
    await new Promise((later) => setTimeout(later));
    return window.locks;
  });
  expect(locks).toEqual([true, false].map((released) => ({ type: "screen", released })));

  const phone = await context.newPage();
  await phone.goto(link);
  await new Checkout(phone).pay("ETH");
  await checkout.expectState("paid");
  await expect(checkout.part("receipt")).toContainText(/^Paid\$49.99.*order_001/);
  await expect(checkout.part("receipt")).not.toContainText("0x");
  expect(await checkout.part("amount").evaluate((word) => parseFloat(getComputedStyle(word).fontSize))).toBeGreaterThan(120);
});
