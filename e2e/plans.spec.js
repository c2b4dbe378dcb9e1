import { encodeFunctionData, erc20Abi, parseEther } from "viem";
import { APPROVE, PAY, PAY_WITH_PERMIT, SWAP_AND_PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { unseenBy } from "./support/unseen.js";

const methods = (wallet) => wallet.prompts.slice(1).map(({ method }) => method);

async function allow(wallet, chain, symbol, amount) {
  const data = encodeFunctionData({ abi: erc20Abi, functionName: "approve", args: [chain.router, amount] });
  await chain.client.waitForTransactionReceipt({ hash: await wallet.send({ to: chain.tokens[symbol].address, data }) });
}

test("an allowance that is enough takes one prompt", async ({ open, checkout, wallet, chain }) => {
  await allow(wallet, chain, "USDT", 60_000_000n);
  await open();
  await checkout.connect();
  await expect(checkout.token("USDT")).toContainText("One wallet prompt");
  await expect(checkout.token("USDC")).toContainText("Sign, then confirm");
  await expect(checkout.token("DAI")).toContainText("Two wallet prompts");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([PAY]);
});

test("a token that will not change an allowance is reset to zero first", async ({ open, checkout, wallet, chain }) => {
  await allow(wallet, chain, "USDT", 5n);
  await open();
  await checkout.connect();
  await expect(checkout.token("USDT")).toContainText("Three wallet prompts");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, APPROVE, PAY]);
});

test("a permit is for the exact amount", async ({ open, checkout, wallet, chain }) => {
  const invoice = await open();
  await checkout.pay("USDC");
  await checkout.expectState("paid");
  expect(JSON.parse(wallet.prompts[1].params[1]).message).toMatchObject({ value: "49990000", spender: chain.router.toLowerCase() });
  expect(wallet.sent).toEqual([PAY_WITH_PERMIT]);
  expect(await chain.balance("USDC", invoice.merchant)).toBe(49_590_080n);
});

test("a permit whose domain is wrong is never signed", async ({ open, configure, checkout, wallet }) => {
  await configure((config) => (config.chains[0].tokens[1].permit.version = "2"));
  await open();
  await checkout.pay("USDC");
  await checkout.expectState("paid");
  expect(methods(wallet)).toEqual(["eth_sendTransaction", "eth_sendTransaction"]);
});

test("a batch is one prompt, and resumes after a reload", async ({ open, page, checkout, wallet, chain }) => {
  await wallet.upgrade();
  const invoice = await open();
  await checkout.connect();
  await expect(checkout.token("USDT")).toContainText("One wallet prompt");
  await chain.client.setAutomine(false);
  await checkout.action("pay").click();
  await expect.poll(() => page.evaluate(() => Object.values(localStorage).join())).toContain('"batchId"');
  await page.reload();
  await checkout.expectState("confirming");
  await chain.client.setAutomine(true);
  await checkout.expectState("paid");
  expect(methods(wallet)).toEqual(["wallet_sendCalls"]);
  expect(wallet.prompts[1].params[0]).toMatchObject({ version: "2.0.0", atomicRequired: true, from: wallet.address });
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
});

test("ETH is quoted from the feed with its margin, and a rise is confirmed anew", async ({ open, page, checkout, wallet, chain }) => {
  const invoice = await open();
  await checkout.connect();
  await checkout.pick("ETH");
  await expect(checkout.action("pay")).toHaveText("Pay 0.0167134 ETH");
  await expect(checkout.part("rate")).toContainText("1 ETH = $3,000.00");
  await expect(checkout.part("margin")).toContainText("0.30%");
  await unseenBy(page, chain, async () => {
    await chain.setFeed("ethFeed", 2500_00000000n);
    await checkout.action("pay").click();
  });
  await checkout.expectNotice("priceMoved");
  expect(wallet.sent).toEqual([]);
  await expect(checkout.action("pay")).toHaveText("Pay 0.020056 ETH");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(await chain.balance("ETH", invoice.merchant)).toBe((parseEther("0.020056") * 9920n) / 10_000n);
  expect(await chain.balance("ETH", chain.router)).toBe(0n);
});

test("bad prices withdraw their token and no other", async ({ open, page, checkout, chain }) => {
  await open();
  for (const [feed, answer, age, symbol, remark] of [
    ["ethFeed", 3000_00000000n, 7200, "ETH", "No reliable price"],
    ["ethFeed", -1n, 60, "ETH", "No reliable price"],
    ["sequencerFeed", 1n, 86_400, "ETH", "No reliable price"],
    ["sequencerFeed", 0n, 600, "ETH", "No reliable price"],
    ["usdcFeed", 90_000000n, 60, "USDC", "Off its peg"],
  ]) {
    await chain.restore();
    await chain.setFeed(feed, answer, age);
    await page.reload();
    await page.getByText("Details", { exact: true }).click();
    await expect(checkout.token(symbol)).toContainText(remark);
    await expect(checkout.token(symbol).locator("input")).toBeDisabled();
    await expect(checkout.token("USDT").getByRole("radio")).toBeChecked();
  }
});

test("with no gas the wallet is asked for nothing", async ({ open, page, checkout, newWallet, context, chain }) => {
  const wallet = await newWallet({ ETH: "0", USDT: "100" });
  await wallet.install(context);
  await open();
  await checkout.connect();
  await expect(checkout.part("notice")).toContainText(/Add 0\.\d+ ETH on Local chain/);
  await expect(checkout.action("pay")).toHaveCount(0);
  await unseenBy(page, chain, async () => {
    await wallet.fund({ ETH: "1" });
    await checkout.action("check-again").click();
  });
  await expect(checkout.action("pay")).toBeEnabled();
});

/** Sells ARB into its pool, which makes it cheaper. */
async function dump(chain, amount) {
  const [seller] = await chain.client.getAddresses();
  const [ARB, WETH] = [chain.tokens.ARB.address, chain.tokens.WETH.address];
  await chain.mint("ARB", seller, amount);
  await chain.send(ARB, "approve(address,uint256)", [chain.swapRouter, parseEther(amount)], seller);
  await chain.send(chain.swapRouter, "exactInputSingle((address,address,uint24,address,uint256,uint256,uint160))", [[ARB, WETH, 3000, seller, parseEther(amount), 0n, 0n]], seller);
}

test("a swap through two pools settles the exact amount and returns the rest, after the price has moved", async ({ open, checkout, wallet, chain }) => {
  await wallet.fund({ ARB: "200" });
  const [invoice, feesBefore] = [await open({}, "?token=ARB"), await chain.balance("USDC", chain.feeCollector)];
  await checkout.connect();
  const most = parseEther(/[\d.]+/.exec(await checkout.part("atMost").innerText())[0]);
  const paying = wallet.hold(SWAP_AND_PAY);
  await checkout.action("pay").click();
  await paying.opened;
  expect(await chain.allowance("ARB", wallet.address)).toBe(most);
  await dump(chain, "4000");
  paying.release();
  await checkout.expectState("paid");
  const spent = parseEther("200") - (await chain.balance("ARB", wallet.address));
  expect(spent < most && spent > (most * 995n) / 1000n).toBe(true);
  expect(await chain.balance("USDC", invoice.merchant)).toBe(49_590_080n);
  expect((await chain.balance("USDC", chain.feeCollector)) - feesBefore).toBe(399_920n);
  for (const symbol of ["ARB", "WETH", "USDC"]) expect(await chain.balance(symbol, chain.router)).toBe(0n);
});

test("a swap whose price moves past the maximum takes nothing", async ({ open, checkout, wallet, chain }) => {
  await wallet.fund({ ARB: "200" });
  const invoice = await open({}, "?token=ARB");
  wallet.once(SWAP_AND_PAY, async (_, transaction) => {
    await dump(chain, "40000");
    return wallet.send({ ...transaction, gas: 900_000n });
  });
  await checkout.pay();
  await checkout.expectNotice("notPaid");
  expect(await chain.balance("ARB", wallet.address)).toBe(parseEther("200"));
  expect([await chain.balance("USDC", invoice.merchant), await chain.balance("ARB", chain.router)]).toEqual([0n, 0n]);
});

test("a thin pool is warned of, and a broken token with no route hides no other", async ({ open, configure, checkout, wallet, chain }) => {
  const broken = { symbol: "GONE", address: chain.feeCollector, decimals: 18, swap: true };
  await configure((config) => config.chains[0].tokens.push({ symbol: "THIN", ...chain.tokens.THIN, swap: true }, broken));
  await wallet.fund({ THIN: "100" });
  await open({}, "?token=THIN");
  await checkout.connect();
  await checkout.expectNotice("highImpact");
  await expect(checkout.token("GONE")).toContainText("No swap route");
  await expect(checkout.token("USDT")).toContainText("Balance 100.00");
});

test("the payer picks a second network, whose router the config alone describes", async ({ open, page, checkout, wallet, sandbox }) => {
  const second = sandbox.chains[1];
  await wallet.fund({ USDC: "60" }, second);
  const invoice = await open({ networks: ["local", "second"] });
  await page.getByRole("radio", { name: "Second chain" }).check();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.prompts.at(-1).params[0].to).toBe(second.otherRouter.toLowerCase());
  expect(await second.balance("USDC", invoice.merchant)).toBe(49_590_080n);
  await expect(checkout.part("network")).toContainText("Second chain");
});
