// Every screen fits a small phone, and what it advises works when it is followed.
import { devices } from "@playwright/test";
import { parseEther } from "viem";
import { PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

const PHONE = { width: 390, height: 664 };

/** Of each screen: the words in view, and where each primary button ends. */
async function measureScreens() {
  const [app, menu, screens] = [document.getElementById("app"), document.getElementById("screen"), []];
  for (const { value: name } of menu.options) {
    menu.value = name;
    menu.dispatchEvent(new Event("change"));
    do await new Promise((later) => setTimeout(later));
    while (!document.body.dataset.showing.startsWith(`${name}, `));
    const unseen = [...app.querySelectorAll("[data-part=unseen], select")];
    unseen.forEach((element) => (element.hidden = true));
    const words = app.innerText.split(/\s+/).filter((word) => /[\p{L}\p{N}]/u.test(word)).length;
    unseen.forEach((element) => (element.hidden = false));
    const buttons = [...app.querySelectorAll(".primary")].filter((button) => button.checkVisibility());
    screens.push({ name, words, ends: buttons.map((button) => button.getBoundingClientRect().bottom - app.getBoundingClientRect().top) });
  }
  return screens;
}

for (const language of ["en", "de"]) {
  test(`each gallery screen has its one primary button in view, and few words, in ${language}`, async ({ page, sandbox }) => {
    await page.setViewportSize(PHONE);
    await page.goto(`${sandbox.checkout}/gallery.html?language=${language}`);
    await expect(page.locator("body[data-showing]")).toBeAttached();
    const screens = await page.evaluate(measureScreens);
    expect(screens.length).toBeGreaterThan(100);
    expect(screens.filter(({ words, ends }) => (language === "en" && words > 65) || ends.length > 1 || ends[0] > PHONE.height)).toEqual([]);
  });
}

test.describe("on a small phone", () => {
  test.use({ viewport: PHONE, userAgent: devices["Pixel 7"].userAgent });

  test("with no wallet there is one list with logos, and a way to get a wallet", async ({ open, page, checkout }) => {
    await open();
    const logos = checkout.part("handoff").locator("[data-part=actions] img");
    await expect(logos).toHaveCount(4);
    await expect.poll(() => logos.evaluateAll((all) => all.every((logo) => logo.naturalWidth > 0))).toBe(true);
    await page.getByText("I have no wallet").click();
    await expect(checkout.action("wallet-guide").first()).toHaveAttribute("href", /^https:/);
  });

  test("one token is shown, the details stay open, and a prompt points to the app", async ({ open, page, checkout, wallet }) => {
    await open();
    await checkout.connect();
    await expect(page.locator("[data-token]:visible")).toHaveCount(1);
    await expect(checkout.part("payee")).toHaveCount(0);
    await page.getByText("Details", { exact: true }).click();
    await checkout.pick("USDC");
    await expect(checkout.part("payee")).toBeVisible();
    const prompt = wallet.hold(PAY);
    await checkout.pick("DAI");
    await checkout.action("pay").click();
    await prompt.opened;
    await expect(checkout.part("notes")).toContainText("Open your wallet app");
    prompt.release();
    await checkout.expectState("paid");
  });

  test("an amount in Arabic stays on one line, and a picked language outlasts the link's", async ({ open, page, checkout }) => {
    await open({ amountUsd: "1049.90" }, "?lang=ar");
    await checkout.expectState("open");
    const lines = await checkout.part("amount").evaluate((amount) => amount.clientHeight / parseFloat(getComputedStyle(amount).lineHeight));
    expect(Math.round(lines)).toBe(1);
    await checkout.part("language").selectOption("ur");
    await page.reload();
    await expect(page.locator("html[lang=ur][dir=rtl]")).toBeAttached();
  });
});

for (const symbol of ["USDT", "ETH"]) {
  test(`the ETH that it asks for pays in ${symbol}, even if gas rises by a fifth`, async ({ open, checkout, newWallet, context, chain }) => {
    const wallet = await newWallet({ USDT: symbol === "USDT" ? "100" : "0", ETH: "0" });
    await wallet.install(context);
    const baseFee = (await chain.client.getGasPrice()) * 2n;
    const holdGasAt = async (baseFeePerGas) => {
      await chain.client.setNextBlockBaseFeePerGas({ baseFeePerGas });
      await chain.client.mine({ blocks: 1 });
    };
    await holdGasAt(baseFee);
    await open({}, `?token=${symbol}`);
    await checkout.connect();
    await expect(checkout.part("notice")).toContainText(/Add [\d.]+ ETH/);
    const [, asked] = /Add ([\d.]+) ETH/.exec(await checkout.part("notice").innerText());
    await holdGasAt((baseFee * 6n) / 5n);
    await chain.client.setBalance({ address: wallet.address, value: parseEther(asked) });
    await checkout.action("pay").click();
    await checkout.expectState("paid");
  });
}

test("a smart account whose wallet pays no gas is told what to add once it has failed", async ({ open, checkout, newWallet, context }) => {
  const wallet = await newWallet({ USDT: "100", ETH: "0" });
  await wallet.upgrade();
  await wallet.install(context);
  wallet.once("wallet_sendCalls", () => Promise.reject({ code: -32003, message: "insufficient funds for gas * price + value" }));
  await open();
  await checkout.pay();
  await expect(checkout.part("notice")).toHaveAttribute("data-tone", "warning");
  await expect(checkout.part("notice")).toContainText(/Add [\d.]+ ETH/);
});

test("a payer who is short is asked for the least, and told of money on the other network", async ({ open, checkout, newWallet, context, sandbox }) => {
  const wallet = await newWallet({ USDC: "20", ETH: "0.001" });
  await wallet.install(context);
  await open();
  await checkout.connect();
  await expect(checkout.part("notice")).toContainText("Add 29.99 USDC");

  await wallet.fund({ USDC: "100" }, sandbox.chains[1]);
  await open({ networks: sandbox.chains.map(({ key }) => key) });
  await checkout.pick("USDC");
  await checkout.connect();
  await expect(checkout.part("funding")).toContainText(`You have 100.00 USDC on ${sandbox.config.chains[1].name}. Choose that network`);
});

test("a payment that the price has left short is owned up to", async ({ open, checkout, wallet, chain }) => {
  wallet.once(PAY, (proceed) => chain.setFeed("ethFeed", 2500_00000000n).then(proceed));
  await open({}, "?token=ETH");
  await checkout.pay();
  await checkout.expectNotice("sentLate", { timeout: 60_000 });
  await expect(checkout.part("notice")).toContainText(/Do not pay again.*price fell.*Contact Acme Store/);
});

test("an expired invoice leads back to the shop, and a plan offers periods", async ({ open, page, checkout, sandbox }) => {
  await open({ lifetimeSeconds: 0 }, `?cancel_url=${sandbox.shop}/cart`);
  await expect(checkout.part("notice")).toContainText("No payment was received");
  await expect(page.locator(".primary")).toHaveAttribute("href", `${sandbox.shop}/cart`);
  const { url } = await sandbox.plan();
  for (const [language, periods] of [["en", ["3 months", "1 year", "3 years"]], ["ru", ["3 месяца", "1 год", "3 года"]]]) {
    await page.goto(`${url}?lang=${language}`);
    await expect(page.locator("[data-picker=cover] [data-part=option]")).toHaveText(periods);
  }
});
