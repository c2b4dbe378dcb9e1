// Money at a deposit's address that the provider has not counted. Nothing may invite a second payment beside it.
import { encodeFunctionData, erc20Abi, parseEther } from "viem";
import { Checkout, TRANSFER } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";
import { unseenBy } from "./support/unseen.js";

test("money at the address is waited for, and once it is counted the rest is asked for", async ({ openDeposit, checkout, wallet, newWallet, chain, page }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  await checkout.connect();
  const uncounted = await (await page.request.get(`${invoice.relay.url}/v1/invoices/${invoice.id}`)).json();
  await page.route("**/v1/invoices/*", (route) => route.fulfill({ json: uncounted }));
  const [other, data] = [await newWallet(), encodeFunctionData({ abi: erc20Abi, functionName: "transfer", args: [invoice.address, 40_000_000n] })];
  await expect(checkout.action("pay")).toBeEnabled();
  await unseenBy(page, chain, async () => {
    await chain.client.waitForTransactionReceipt({ hash: await other.send({ to: chain.tokens.USDC.address, data }) });
    await checkout.action("pay").click();
  });
  await checkout.expectNotice("seen");
  await expect(checkout.part("address")).toHaveCount(0);
  await page.unrouteAll();
  await expect(checkout.action("pay")).toHaveText("Pay 60.00 USDC");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect([wallet.sent, await chain.balance("USDC", invoice.address)]).toEqual([[TRANSFER], 100_000_000n]);
});

const returnToTab = (page) => page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));

/** The provider goes on giving the reply that is returned, whatever arrives. */
async function stopCounting(context, invoice) {
  const url = `${invoice.relay.url}/v1/invoices/${invoice.id}`;
  const json = await (await fetch(url)).json();
  await context.route(url, (route) => route.fulfill({ json, headers: { date: new Date().toUTCString() } }));
  return json;
}

test("uncounted money is seen with no wallet, nothing invites more, and the expiry does not forget it", async ({ openDeposit, checkout, chain, page, context, sandbox }) => {
  const invoice = await openDeposit("swiftpay");
  const reply = await stopCounting(context, invoice);
  await expect(checkout.part("address")).toBeVisible();
  await page.goto("about:blank");
  await chain.mint("USDC", invoice.address, "100");
  Object.assign(reply, { status: "expired", destinations: reply.destinations.map((it) => ({ ...it, address: null })) });
  await page.goto(`${invoice.url}?link=kettle&cancel_url=${sandbox.config.allowedOrigins[0]}`);
  await expect(checkout.part("notice")).toContainText(/A payment was seen.*Contact/);
  await checkout.expectState("confirming");
  await expect(checkout.part("arrived")).toContainText("100.00 USDC");
  await expect(page.getByText("This invoice has expired")).toBeVisible();
  await expect(checkout.action("cancel")).toBeVisible();
  await expect(page.locator("[data-part=qr], [data-part=address], [data-action=connect], [data-action=start-again]")).toHaveCount(0);
});

test("after a reload an address that cannot be checked is withheld, and the page says so", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay");
  await stopCounting(context, invoice);
  await expect(checkout.part("address")).toBeVisible();
  await page.route(chain.rpcUrl, (route) => route.fulfill({ status: 429, headers: { "access-control-allow-origin": "*" } }));
  await chain.mint("USDC", invoice.address, "100");
  await page.reload();
  await checkout.expectNotice("chainOffline");
  expect(await page.content()).not.toContain(invoice.address);
  await page.unroute(chain.rpcUrl);
  await returnToTab(page);
  await checkout.expectNotice("seen");
});

test("money that has just reached another of its networks stops a prompt", async ({ openDeposit, checkout, wallet, chain, page, context, sandbox }) => {
  await wallet.fund({ DAI: "100" }, sandbox.chains[1]);
  const invoice = await openDeposit("swiftpay");
  await stopCounting(context, invoice);
  await checkout.connect();
  await page.getByRole("radio", { name: "Second chain" }).check();
  await expect(checkout.part("fee")).toBeVisible();
  wallet.once("wallet_switchEthereumChain", (proceed) => chain.mint("USDC", invoice.address, "100").then(proceed));
  await checkout.action("pay").click();
  await checkout.expectNotice("seen");
  expect(wallet.sent).toEqual([]);
});

/** As a provider forwards what an address holds. */
async function sweep(chain, address) {
  await chain.client.setBalance({ address, value: parseEther("1") });
  await chain.client.impersonateAccount({ address });
  await chain.send(chain.tokens.USDC.address, "transfer(address,uint256)", [randomAddress(), await chain.balance("USDC", address)], address);
}

test("money that was swept between two readings outlasts a reload and its network's leaving the invoice", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay");
  const reply = await stopCounting(context, invoice);
  await expect(checkout.part("address")).toBeVisible();
  await chain.mint("USDC", invoice.address, "90");
  await sweep(chain, invoice.address);
  await returnToTab(page);
  await checkout.expectNotice("seen");
  Object.assign(reply, { received: "10", destinations: [{ ...reply.destinations[1], received: "10" }] });
  await page.reload();
  await expect(checkout.part("received")).toContainText("10.00");
  await expect(checkout.part("arrived")).toContainText("90.00 USDC");
  await expect(checkout.part("network")).toContainText(chain.name);
  await expect(checkout.part("address")).toHaveCount(0);
});

test("money whose block has left the chain is forgotten", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay");
  await stopCounting(context, invoice);
  await expect(checkout.part("address")).toBeVisible();
  // The first reading must not overlap the block that is taken back.
  await expect.poll(() => page.evaluate(() => Object.values(localStorage).join())).toMatch(/"firstBlock":\d/);
  const id = await chain.client.snapshot();
  await chain.mint("USDC", invoice.address, "100");
  await returnToTab(page);
  await checkout.expectNotice("seen");
  const height = () => chain.client.getBlockNumber({ cacheTime: 0 });
  const longest = await height();
  await chain.client.revert({ id });
  // The revert takes the chain's clock back too, for every later test.
  await chain.client.request({ method: "evm_setTime", params: [Math.floor(Date.now() / 1000)] });
  await chain.client.mine({ blocks: Math.max(Number(longest - (await height())), 0) + 3 });
  await expect.poll(() => returnToTab(page).then(() => checkout.part("address").count())).toBe(1);
});

test("a stranger's cent stops nobody", async ({ openDeposit, checkout, wallet, chain }) => {
  const address = randomAddress();
  await chain.mint("USDC", address, "0.01");
  await openDeposit("swiftpay", { amount: "5", form: "documented", patch: { addresses: [{ networkId: chain.key, network: chain.name, address }] } });
  await checkout.pay();
  await checkout.expectNotice("sent");
  expect([wallet.sent, await chain.balance("USDC", address)]).toEqual([[TRANSFER], 5_010_000n]);
});

test("Pepay: an address that was paid by hand is not replaced, here or from another device", async ({ openDeposit, checkout, chain, browser, page, context }) => {
  const invoice = await openDeposit("pepay", { inSession: true });
  const device = await browser.newContext();
  const other = new Checkout(await device.newPage());
  await Promise.all([context, device].map((it) => stopCounting(it, invoice)));
  await other.root.goto(invoice.url);
  await other.token("USDT").click();
  await checkout.action("get-address").click();
  await expect(checkout.part("address")).toBeVisible();
  await unseenBy(page, chain, async () => {
    await chain.mint("USDC", (await invoice.control({})).address, "100.1");
    await checkout.action("token").click();
  });
  await expect(checkout.part("arrived")).toContainText("100.10 USDC");
  await other.action("get-address").click();
  await expect(other.part("arrived")).toContainText("100.10 USDC");
  expect((await invoice.control({})).quoteCalls).toBe(1);
  await device.close();
});
