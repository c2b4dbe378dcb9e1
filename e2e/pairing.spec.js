// WalletConnect, with the real wallet SDK behind a relay on loopback. The wallet's decisions are scripted.
import { devices } from "@playwright/test";
import { once } from "node:events";
import { createServer } from "node:http";
import { attachRelay } from "../crates/sandbox/pairing/relay.js";
import { startWallet } from "../crates/sandbox/pairing/wallet.js";
import { APPROVE, Checkout, PAY, PAY_WITH_PERMIT, SUBSCRIBE } from "./support/checkout.js";
import { expect, test as base } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";

const test = base.extend({
  relay: async ({ configure }, use) => {
    const server = createServer();
    const sockets = attachRelay(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    const url = `ws://127.0.0.1:${server.address().port}`;
    const pages = [];
    sockets.on("connection", (socket, { headers }) => headers.origin && pages.push(socket));
    await configure((config) => (config.walletConnect = { projectId: "test", relayUrl: url, wallets: [{ name: "Own Wallet", link: "https://wallet.example/app" }, { name: "Rainbow" }] }));
    const stop = () => sockets.clients.forEach((socket) => socket.terminate()) ?? server.close();
    await use({ url, pages, stop });
    stop();
  },
  /** A funded wallet that is not in the browser. */
  phone: async ({ relay, newWallet, chain }, use) => {
    const wallet = await newWallet();
    let kit;
    wallet.scan = async (uri, chainIds = [chain.chainId], options = {}) => {
      kit = await startWallet({ relayUrl: relay.url, address: wallet.address, chainIds, batches: wallet.batches, answer: wallet.answerPaired, ...options });
      await kit.pair(uri);
    };
    wallet.pick = (account) => kit.pick(account);
    wallet.sessions = () => kit.sessions();
    await use(wallet);
    await kit?.stop();
  },
});

async function scanCode(checkout) {
  await checkout.action("pair").click();
  await expect(checkout.part("pairing").locator("[data-action=copy]")).toBeVisible();
  return checkout.scanQr();
}

async function pairAndPay(checkout, phone, symbol) {
  await phone.scan(await scanCode(checkout));
  await expect(checkout.part("fee")).toBeVisible();
  if (symbol) await checkout.pick(symbol);
  await checkout.action("pay").click();
}

for (const [plan, symbol, methods] of [["approval", "USDT", [APPROVE, PAY]], ["permit", "USDC", ["eth_signTypedData_v4", PAY_WITH_PERMIT]], ["batch", "USDT", ["wallet_sendCalls"]]]) {
  test(`a scanned wallet pays by ${plan}, and nothing of it loads before the press`, async ({ phone, open, page, checkout, chain, relay }) => {
    if (plan === "batch") await phone.upgrade();
    const downloads = [];
    page.on("request", (request) => /pairing/.test(request.url()) && downloads.push(request.url()));
    const invoice = await open();
    await checkout.expectState("open");
    expect([downloads, relay.pages]).toEqual([[], []]);
    await pairAndPay(checkout, phone, symbol);
    await checkout.expectState("paid");
    expect(phone.prompts.map(({ method, params }) => params[0].data?.slice(0, 10) ?? method)).toEqual(methods);
    expect(await chain.balance(symbol, invoice.merchant)).toBe(49_590_080n);
  });
}

test("a paired payer is pointed to the app, and is not told that there is no wallet", async ({ phone, open, checkout }) => {
  await open();
  await phone.scan(await scanCode(checkout));
  await expect(checkout.part("fee")).toBeVisible();
  await expect(checkout.part("card")).not.toContainText(/No wallet was found|I have no wallet/);
  const prompt = phone.hold(APPROVE);
  await checkout.action("pay").click();
  await prompt.opened;
  await expect(checkout.part("notes")).toContainText("Open your wallet app");
});

test("a refusal, a dropped socket and reloads in mid-prompt end in one payment", async ({ phone, open, page, checkout, chain, relay }) => {
  await open();
  phone.once(APPROVE, () => Promise.reject({ code: 5000, message: "User rejected." }));
  await pairAndPay(checkout, phone);
  await checkout.expectNotice("refused");

  const approval = phone.hold(APPROVE);
  let refuse;
  const asked = new Promise((opened) => phone.once(PAY, () => new Promise((_, reject) => opened((refuse = reject)))));
  await checkout.action("pay").click();
  await approval.opened;
  relay.pages.at(-1).terminate();
  approval.release();
  await asked;
  await page.reload();
  await checkout.expectState("confirming");
  refuse({ code: 5000, message: "User rejected." });
  await checkout.expectNotice("refused");

  const payment = phone.hold(PAY);
  await checkout.action("pay").click();
  await payment.opened;
  await page.reload();
  await checkout.expectState("confirming");
  payment.release();
  await checkout.expectState("paid");
  expect([phone.sent, await chain.balance("USDT", phone.address)]).toEqual([[APPROVE, APPROVE, PAY, PAY], 50_010_000n]);
});

test("disconnecting ends the session on both sides", async ({ phone, open, page, checkout }) => {
  await open();
  await phone.scan(await scanCode(checkout));
  await expect.poll(phone.sessions).toHaveLength(1);
  await checkout.part("account").getByRole("button").click();
  await expect.poll(phone.sessions).toEqual([]);
  await expect.poll(() => page.evaluate(() => localStorage.getItem("paypane:pairing"))).toBeNull();
});

test("no chain in common, and a relay that is down, each get plain words and a way on", async ({ phone, open, page, checkout, relay }) => {
  await open();
  const uri = await scanCode(checkout);
  await phone.scan(uri, [1]);
  await checkout.expectNotice("pairingNoChain");
  expect(await page.content()).not.toContain(/symKey=(\w+)/.exec(uri)[1]);
  relay.stop();
  await checkout.action("pair").click();
  await checkout.expectState("prompting");
  await checkout.expectState("open");
  await checkout.expectNotice("relayOffline");
  await expect(checkout.action("pair")).toBeVisible();
});

test("a wallet that settles with none of our chains is asked to switch", async ({ phone, open, checkout }) => {
  await open();
  await phone.scan(await scanCode(checkout), [1], { settlesAnyway: true });
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(phone.prompts.map(({ method }) => method)).toEqual(["wallet_switchEthereumChain", "eth_sendTransaction", "eth_sendTransaction"]);
});

test("a socket that fell silent is replaced when the page is back, and the wallet's pick of account is followed", async ({ phone, open, page, checkout, relay, chain }) => {
  const other = randomAddress();
  await open();
  const uri = await scanCode(checkout);
  await expect.poll(() => relay.pages.length).toBeGreaterThan(0);
  relay.pages.at(-1).send = () => {};
  await phone.scan(uri, [chain.chainId], { otherAddresses: [other] });
  await expect.poll(phone.sessions).toHaveLength(1);
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await expect(checkout.part("account")).toContainText(phone.address.slice(-4));
  await phone.pick(other);
  await expect(checkout.part("account")).toContainText(other.slice(-4));
});

test("a plan is subscribed to from a paired wallet", async ({ phone, sandbox, page, checkout }) => {
  await page.goto((await sandbox.plan()).url);
  await pairAndPay(checkout, phone);
  await checkout.expectState("subscribed");
  expect(phone.sent).toEqual([APPROVE, SUBSCRIBE]);
});

test("the sandbox's pretend phone pays in the shop's modal", async ({ page, context, sandbox }) => {
  await page.goto(sandbox.shop);
  const [phone] = await Promise.all([context.waitForEvent("page"), page.getByText("pretend phone wallet").click()]);
  await page.locator("#modal").click();
  const frame = new Checkout(page.frameLocator("iframe"));
  await frame.action("pair").click();
  await phone.getByLabel("Pairing code").fill(await frame.part("pairing").locator("[data-action=copy]").getAttribute("value"));
  await phone.getByRole("button", { name: "Pair" }).click();
  await frame.action("pay").click();
  for (const step of ["Approve exactly", "Confirm the payment"]) {
    await expect(frame.root.locator("[data-status=active]")).toContainText(step);
    await phone.getByRole("button", { name: "Confirm" }).click();
  }
  await frame.expectState("paid");
});

test.describe("on a phone", () => {
  const { viewport, userAgent, hasTouch, isMobile } = devices["Pixel 7"];
  test.use({ viewport, userAgent, hasTouch, isMobile });

  test("apps are real links in the config's order, each prompt has a link back, and success_url is followed", async ({ phone, open, page, checkout, sandbox }) => {
    await open({}, `?success_url=${sandbox.shop}`);
    await checkout.action("pair").click();
    const apps = checkout.part("pairing").getByRole("link");
    await expect(apps).toHaveText(["Own Wallet", "Rainbow", "MetaMask"]);
    const link = new URL(await apps.first().getAttribute("href"));
    // An installed app would take the link.
    await page.evaluate(() => addEventListener("click", (event) => event.target.closest("a") && event.preventDefault()));
    await apps.first().click();
    await phone.scan(link.searchParams.get("uri"));
    const prompt = phone.hold(PAY);
    await checkout.action("pay").click();
    await prompt.opened;
    await expect(checkout.action("open-wallet")).toHaveAttribute("href", new RegExp(`^https://wallet.example/app/wc\\?requestId=\\d+&sessionTopic=${phone.sessions()[0]}$`));
    prompt.release();
    await page.waitForURL(`${sandbox.shop}/?invoice_id=*`);
  });
});
