// Every screen fits a small phone, and what it advises works when it is followed.
import { devices } from "@playwright/test";
import { parseEther } from "viem";
import { PAY, TRANSFER } from "./support/checkout.js";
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
    await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected&language=${language}`);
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

  test("a payer who is short adds funds by the main button, and goes on once they arrive", async ({ open, page, checkout, newWallet, context }) => {
    const wallet = await newWallet({ USDT: "20", ETH: "0.001" });
    await wallet.install(context);
    await open();
    await checkout.connect();
    await page.locator(".primary", { hasText: "Add funds" }).click();
    await expect(checkout.part("funding")).toContainText(wallet.address);
    expect(await checkout.scanQr()).toBe(wallet.address);
    await wallet.fund({ USDT: "30" });
    await expect(page.locator(".primary")).toHaveText("Pay 49.99 USDT");
  });

  test("a deposit's warning is in view under its address", async ({ openDeposit, page, checkout, wallet }) => {
    await openDeposit("swiftpay");
    await expect(checkout.part("address")).toBeVisible();
    await expect(checkout.action("connect")).toBeInViewport({ ratio: 1 });
    const [address, warning, button] = await Promise.all([checkout.part("address"), page.getByText("Send only"), checkout.action("connect")].map((part) => part.boundingBox()));
    expect([address.y < warning.y, warning.y < button.y, wallet.prompts]).toEqual([true, true, []]);
  });

  test("a deposit never asks for gas beside its address, and still says how much after a refusal", async ({ openDeposit, page, checkout, newWallet, context }) => {
    const wallet = await newWallet({ USDC: "52", ETH: "0" });
    await wallet.install(context);
    await openDeposit("swiftpay");
    await checkout.action("connect").click();
    await expect(checkout.part("notice-text")).toHaveText(/^Add 48.00\sUSDC to your wallet/);
    await page.getByText("Details", { exact: true }).click();
    await wallet.fund({ USDC: "48", ETH: "0" });
    await checkout.expectNotice("noGas");
    await expect(checkout.part("address")).toHaveCount(0);
    await page.getByText("Details", { exact: true }).click();
    wallet.once(TRANSFER, () => Promise.reject({ code: 4001, message: "User rejected the request." }));
    await checkout.action("pay-anyway").click();
    await expect(checkout.part("notice-text")).toHaveText(/^Nothing has been charged. Add [\d.]+\sETH/);
    await expect(checkout.action("pay-anyway")).toBeInViewport();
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

test("on a wide screen with no wallet, the code leads and the rest stands back", async ({ open, page, checkout }) => {
  const invoice = await open();
  await expect(checkout.part("status")).toHaveText("Waiting for your payment");
  expect(await checkout.scanQr()).toBe(invoice.payUrl);
  await expect(checkout.part("accepted")).toContainText("USDT, USDC, DAI, ETH, ARB on Local chain");
  await expect(checkout.part("payee")).toHaveCount(0);
  await page.getByText("Details", { exact: true }).click();
  await expect(checkout.part("payee")).toBeVisible();
});

test("a refused second attempt does not say to try again", async ({ open, checkout, wallet }) => {
  await open();
  wallet.once(PAY, () => Promise.reject({ code: -32603, message: "Internal JSON-RPC error." }));
  wallet.once(PAY, () => Promise.reject({ code: 4001, message: "User rejected the request." }));
  await checkout.pay();
  await checkout.action("not-sent").click();
  await checkout.action("pay-again").click();
  await checkout.expectNotice("refused");
  await expect(checkout.part("notice-text")).toHaveText(/^An earlier payment may still arrive. Check your wallet's activity/);
});

test("with too little time left, nothing invites a payment", async ({ open, checkout, wallet }) => {
  await open({ lifetimeSeconds: 38 });
  await checkout.pay();
  await checkout.expectNotice("tooLate");
  await expect(checkout.part("notice")).toContainText("Ask Acme Store for a new invoice");
  expect([await checkout.action("pay").count(), await checkout.part("qr").count(), wallet.sent]).toEqual([0, 0, []]);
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
    // Each empty block lowers the price, so there are none until the wallet sends.
    await chain.client.setAutomine(false);
    wallet.once("eth_sendTransaction", (proceed) => chain.client.setAutomine(true).then(proceed));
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

const UNSPONSORED = [
  ["no ETH", "USDT", () => 0n],
  ["little more than the fee", "USDT", ({ fee }) => (fee * 11n) / 10n],
  ["only the amount", "ETH", ({ amount }) => amount],
];
for (const [holds, symbol, balance] of UNSPONSORED) {
  test(`a smart account that holds ${holds} is told what to add once its wallet has failed, and then pays`, async ({ open, page, checkout, wallet, chain }) => {
    await wallet.upgrade();
    await open({}, `?token=${symbol}`);
    await checkout.connect();
    const ether = async (part) => parseEther(/([\d.]+)\sETH/.exec(await part.innerText())?.[1] ?? "0");
    await expect(checkout.action("pay")).toBeEnabled();
    const held = balance({ fee: await ether(checkout.part("fee")), amount: await ether(checkout.action("pay")) });
    await chain.client.setBalance({ address: wallet.address, value: held });
    wallet.once(symbol === "ETH" ? PAY : "wallet_sendCalls", () => Promise.reject({ code: -32003, message: "insufficient funds for gas * price + value" }));
    await checkout.action("pay").click();
    await expect(checkout.part("notice")).toContainText(/Nothing has been charged. Add [\d.]+ ETH/);
    await page.getByText("Add funds", { exact: true }).first().click();
    await expect(checkout.part("funding")).toContainText(wallet.address);
    await chain.client.setBalance({ address: wallet.address, value: held + (await ether(checkout.part("notice"))) });
    await expect(checkout.part("notice")).toHaveCount(0);
    await checkout.action("pay").click();
    await checkout.expectState("paid");
  });
}

test("a wallet that fails before it is asked to send is not blamed on gas", async ({ open, checkout, wallet, chain }) => {
  await open();
  await checkout.connect();
  const [, fee] = /([\d.]+)\sETH/.exec(await checkout.part("fee").innerText());
  await chain.client.setBalance({ address: wallet.address, value: (parseEther(fee) * 3n) / 2n });
  wallet.once("eth_accounts", () => Promise.reject({ code: 4900, message: "Disconnected" }));
  await checkout.action("pay").click();
  await checkout.expectNotice("walletFailed");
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

test("a payer who has nearly enough on the second network is asked for the rest there", async ({ open, checkout, newWallet, context, sandbox }) => {
  const wallet = await newWallet({ USDC: "5", ETH: "0.001" });
  await wallet.fund({ USDC: "49.5", ETH: "0.001" }, sandbox.chains[1]);
  await wallet.install(context);
  await open({ networks: sandbox.chains.map(({ key }) => key) });
  await checkout.connect();
  await expect(checkout.part("notice")).toContainText(`Add 0.49 USDC on ${sandbox.config.chains[1].name}`);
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
