// Money at a deposit's address that the provider has not counted. Nothing may invite a second payment beside it.
import { encodeFunctionData, erc20Abi, parseEther } from "viem";
import { TRANSFER } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";

test("money at the address is waited for, and once it is counted the rest is asked for", async ({ openDeposit, checkout, wallet, newWallet, chain, page }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  await checkout.connect();
  const uncounted = await (await page.request.get(`${invoice.relay.url}/v1/invoices/${invoice.id}`)).json();
  await page.route("**/v1/invoices/*", (route) => route.fulfill({ json: uncounted }));
  await (await newWallet()).send({ to: chain.tokens.USDC.address, data: encodeFunctionData({ abi: erc20Abi, functionName: "transfer", args: [invoice.address, 40_000_000n] }) });
  await checkout.action("pay").click();
  await checkout.expectNotice("seen");
  await expect(checkout.part("address")).toHaveCount(0);
  await page.unrouteAll();
  await expect(checkout.action("pay")).toHaveText("Pay 60.00 USDC");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect([wallet.sent, await chain.balance("USDC", invoice.address)]).toEqual([[TRANSFER], 100_000_000n]);
});

/** The provider goes on giving the reply that is returned, whatever arrives. */
async function stopCounting(context, invoice) {
  const url = `${invoice.relay.url}/v1/invoices/${invoice.id}`;
  const json = await (await fetch(url)).json();
  await context.route(url, (route) => route.fulfill({ json, headers: { date: new Date().toUTCString() } }));
  return json;
}

test("uncounted money is seen with no wallet, nothing invites more, and the expiry does not forget it", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay");
  const reply = await stopCounting(context, invoice);
  await chain.mint("USDC", invoice.address, "100");
  await page.goto(`${invoice.url}?link=kettle`);
  await checkout.expectNotice("seen");
  await expect(page.locator("[data-part=qr], [data-part=address], [data-picker=network], [data-action=connect]")).toHaveCount(0);
  Object.assign(reply, { status: "expired", destinations: reply.destinations.map((it) => ({ ...it, address: null })) });
  await expect(checkout.part("notice")).toContainText(/A payment was seen.*Contact/);
  await checkout.expectState("confirming");
  await expect(checkout.action("start-again")).toHaveCount(0);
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

const returnToTab = (page) => page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));

test("money that was seen outlasts a sweep, a reload and its network's leaving the invoice", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay");
  const reply = await stopCounting(context, invoice);
  await chain.mint("USDC", invoice.address, "90");
  await returnToTab(page);
  await checkout.expectNotice("seen");
  await sweep(chain, invoice.address);
  Object.assign(reply, { received: "10", destinations: [{ ...reply.destinations[1], received: "10" }] });
  await page.reload();
  await expect(checkout.part("received")).toContainText("10.00");
  await expect(checkout.part("arrived")).toContainText("90.00 USDC");
  await expect(checkout.part("network")).toContainText(chain.name);
  await expect(checkout.part("address")).toHaveCount(0);
});

test("the rest is seen when the counted part was swept before the page looked", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  await page.goto("about:blank");
  await chain.mint("USDC", invoice.address, "60");
  await expect.poll(async () => (await (await fetch(`${invoice.relay.url}/v1/invoices/${invoice.id}`)).json()).received).toBe("60");
  await stopCounting(context, invoice);
  await sweep(chain, invoice.address);
  await chain.mint("USDC", invoice.address, "40");
  await page.goto(invoice.url);
  await expect(checkout.part("arrived")).toContainText("40.00 USDC");
});

test("money that arrives in the last seconds is seen once the invoice has closed", async ({ openDeposit, checkout, chain, page, context, sandbox }) => {
  const invoice = await openDeposit("swiftpay");
  const reply = await stopCounting(context, invoice);
  const firstReading = page.waitForResponse((response) => response.url().startsWith(chain.rpcUrl));
  await page.goto(`${invoice.url}?link=kettle&cancel_url=${sandbox.config.allowedOrigins[0]}`);
  await firstReading;
  await chain.mint("USDC", invoice.address, "100");
  Object.assign(reply, { status: "expired", destinations: reply.destinations.map((it) => ({ ...it, address: null })) });
  await checkout.expectNotice("seen");
  await expect(page.getByText("This invoice has expired")).toBeVisible();
  await expect(checkout.action("cancel")).toBeVisible();
  await expect(checkout.action("start-again")).toHaveCount(0);
});

test("a stranger's cents hold a payer up only until a warned step", async ({ openDeposit, checkout, wallet, chain, page, sandbox }) => {
  const address = randomAddress();
  await sandbox.chains[1].mint("DAI", address, "0.11");
  const addresses = sandbox.chains.map(({ key, name }) => ({ networkId: key, network: name, address }));
  await openDeposit("swiftpay", { form: "documented", patch: { addresses } });
  await expect(checkout.part("arrived")).toContainText("0.11");
  await expect(checkout.action("not-sent")).toHaveCount(0);
  await checkout.action("not-sent").click({ timeout: 60_000 });
  await checkout.expectNotice("payTwice");
  await checkout.action("pay-anyway").click();
  await page.reload();
  await checkout.pay();
  await checkout.expectNotice("sent");
  expect([wallet.sent, await chain.balance("USDC", address)]).toEqual([[TRANSFER], 100_000_000n]);
});

for (const when of ["just before", "after"]) {
  test(`Pepay: money that lands ${when} a change of address is seen`, async ({ openDeposit, checkout, chain, page, context }) => {
    const invoice = await openDeposit("pepay", { inSession: true });
    await stopCounting(context, invoice);
    await checkout.action("get-address").click();
    await expect(checkout.part("address")).toBeVisible();
    const { address } = await invoice.control({});
    await checkout.action("token").click();
    await checkout.token("USDT").click();
    await page.waitForTimeout(1000);
    if (when === "just before") await chain.mint("USDC", address, "100.1");
    await checkout.action("get-address").click();
    if (when === "after") {
      await expect(checkout.part("address")).toBeVisible();
      await chain.mint("USDC", address, "100.1");
      await returnToTab(page);
    }
    await expect(checkout.part("arrived")).toContainText("100.10 USDC");
    expect((await invoice.control({})).quoteCalls).toBe(when === "after" ? 2 : 1);
  });
}
