import { decodeFunctionData, erc20Abi } from "viem";
import { APPROVE, PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";

test("approve and pay move the right amounts to merchant, fee collector and referrer", async ({ open, checkout, wallet, chain, page }) => {
  const referrer = randomAddress();
  const feesBefore = await chain.balance("USDT", chain.feeCollector);
  const invoice = await open({ referrerAddress: referrer, referrerFeeBps: 20 });
  await expect(checkout.part("amount")).toHaveText("$49.99");
  await expect(checkout.part("merchant")).toHaveText("Acme Store");
  await expect(checkout.part("description")).toHaveText("Pro plan, monthly");
  await expect(checkout.part("countdown")).toHaveText(/^(30:00|29:\d\d) left$/);
  await expect(checkout.part("order")).toContainText("order_001");
  await expect(checkout.part("payee")).toContainText(invoice.merchant.slice(-4));
  expect(wallet.prompts).toEqual([]);

  const paying = wallet.hold(PAY);
  await checkout.pay();
  await paying.opened;
  await checkout.expectState("prompting");
  await expect(checkout.action("explorer")).toHaveAttribute("href", /\/explorer\/local\/tx\/0x[0-9a-f]{64}$/);
  expect(await chain.allowance("USDT", wallet.address)).toBe(49_990_000n);
  paying.release();
  await checkout.expectState("paid");

  expect(wallet.sent).toEqual([APPROVE, PAY]);
  expect(decodeFunctionData({ abi: erc20Abi, data: wallet.prompts[1].params[0].data }).args).toEqual([chain.router, 49_990_000n]);
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
  expect(await chain.balance("USDT", referrer)).toBe(99_980n);
  expect((await chain.balance("USDT", chain.feeCollector)) - feesBefore).toBe(299_940n);
  expect(await chain.balance("USDT", wallet.address)).toBe(50_010_000n);
  await expect(checkout.part("receipt")).toContainText("Paid $49.99");
  await expect(checkout.part("sent")).toContainText("49.99 USDT");

  await page.emulateMedia({ media: "print" });
  await expect(checkout.part("receipt")).toBeVisible();
  await expect(checkout.action("print")).toBeHidden();
});

test("a token with 18 decimals is paid exactly, by the on-chain id", async ({ page, sandbox, checkout, wallet, chain }) => {
  const invoice = await sandbox.invoice({ amountUsd: "10.000000000000000001" });
  await page.goto(`${sandbox.checkout}/?invoice=${invoice.onChainInvoiceId}&token=dai`);
  await checkout.pay();
  await checkout.expectState("paid");
  expect(await chain.balance("DAI", wallet.address)).toBe(89_999999999999999999n);
});

test("the picker rounds up, shows shortfalls, and starts on a token that the payer can afford", async ({ open, checkout, newWallet, context, chain }) => {
  await (await newWallet({ USDT: "12", DAI: "100" })).install(context);
  await open({ amountUsd: "49.9900001" });
  await checkout.connect();
  await expect(checkout.token("USDT")).toContainText(/49\.990001.*Balance 12\.00.*37\.990001 short/);
  await expect(checkout.token("DAI").getByRole("radio")).toBeChecked();
  await checkout.pick("USDT");
  await checkout.expectNotice("lowBalance");
  await expect(checkout.action("pay")).toHaveCount(0);

  await open({ tokenAddress: chain.tokens.USDC.address }, "?token=DAI");
  await expect(checkout.token("USDC").getByRole("radio")).toBeChecked();
});

test("a refusal leaves the invoice open, and a second try pays", async ({ open, checkout, wallet, chain }) => {
  const invoice = await open();
  wallet.once(PAY, () => Promise.reject({ code: 4001, message: "User rejected the request." }));
  await checkout.pay();
  await checkout.expectNotice("refused");
  await checkout.expectState("open");
  await expect(checkout.part("notice")).toContainText("Nothing has been charged");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY, PAY]);
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
});

test("a wallet on another chain is asked to add and switch before anything is sent", async ({ open, checkout, wallet, chain }) => {
  Object.assign(wallet, { chainId: 1, knownChains: new Set([1]) });
  await open();
  await checkout.pay();
  await checkout.expectState("paid");
  const [switching, adding] = ["wallet_switchEthereumChain", "wallet_addEthereumChain"];
  expect(wallet.prompts.map(({ method }) => method)).toEqual(["eth_requestAccounts", switching, adding, switching, "eth_sendTransaction", "eth_sendTransaction"]);
  expect(wallet.prompts[2].params[0]).toMatchObject({ chainName: "Local chain", rpcUrls: [`${chain.rpcUrl}/`], nativeCurrency: { decimals: 18 } });
  expect(wallet.prompts.at(-1).params[0].chainId).toBe("0x7a69");
});

test("window.ethereum is used when nothing announces, and its account changes are followed", async ({ open, checkout, newWallet, context, page }) => {
  const [wallet, other] = [await newWallet(), await newWallet({ USDT: "77" })];
  await wallet.install(context, { legacy: true });
  await open();
  await expect(checkout.action("connect")).toHaveText("Connect Browser wallet");
  await checkout.connect();
  wallet.account = other.account;
  await page.evaluate(() => window.fireWalletEvent("accountsChanged"));
  await expect(checkout.part("payer")).toContainText(other.address.slice(-4));
  await expect(checkout.token("USDT")).toContainText("Balance 77.00");
});

test("the QR code holds the checkout's URL, and a payment made elsewhere shows with no wallet here", async ({ open, checkout, newWallet, browser, page }) => {
  await page.clock.install();
  const invoice = await open({}, "?theme=dark");
  expect(await checkout.scanQr()).toBe(invoice.payUrl);
  const phone = await browser.newContext();
  await (await newWallet()).install(phone);
  const elsewhere = new checkout.constructor(await phone.newPage());
  await elsewhere.root.goto(invoice.payUrl);
  await elsewhere.action("connect").filter({ hasText: "Connect Scripted Wallet" }).click();
  await elsewhere.action("pay").click();
  await checkout.expectState("paid");
  await phone.close();

  const later = [];
  page.on("request", (request) => request.url().includes("/v1/") && later.push(request.url()));
  await page.clock.runFor(30_000);
  // Requests are reported in order, so any poll comes before this one.
  await Promise.all([page.waitForRequest("**/theme.css?last"), page.evaluate(() => void fetch("/theme.css?last"))]);
  expect(later, "polling has stopped").toEqual([]);
});

test("past the deadline nothing is offered, even while the API says pending", async ({ open, checkout, wallet, page }) => {
  await page.route("**/v1/invoices/*", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: { ...(await response.json()), status: "PENDING" } });
  });
  await open({ lifetimeSeconds: 4 });
  await checkout.expectState("expired");
  await expect(checkout.part("notice")).toContainText("Ask Acme Store for a new invoice");
  await expect(checkout.root.locator("[data-action=pay], [data-action=connect], [data-part=qr]")).toHaveCount(0);
  expect(wallet.prompts).toEqual([]);
  await page.unrouteAll({ behavior: "ignoreErrors" });
});

test("an unknown id, and no id, each say what to do", async ({ page, sandbox, checkout }) => {
  await page.goto(`${sandbox.checkout}/pay/inv_nothing`);
  await checkout.expectState("not-found");
  await checkout.expectNotice("notFound");
  await page.goto(sandbox.checkout);
  await checkout.expectNotice("landing");
});
