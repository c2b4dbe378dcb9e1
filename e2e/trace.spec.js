// "I paid and got nothing": the set-up check says where the money is.
import { encodeFunctionData, erc20Abi, parseAbi, parseUnits, zeroAddress } from "viem";
import { APPROVE } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

const routers = parseAbi(["function pay((bytes32,address,uint256,address,address,uint16,uint16,uint256))", "function settle(address,(address,uint128),bytes32,uint64,uint16)"]);
const FAR = 2n ** 40n;

/** Pays past the page, as a payer's own tool could. */
async function payByHand(wallet, chain, invoice, dollars, otherRouter) {
  const [token, amount, to] = [chain.tokens.USDC.address, parseUnits(dollars, 6), otherRouter ?? chain.router];
  const call = otherRouter
    ? { functionName: "settle", args: [invoice.merchant, [token, amount], invoice.onChainInvoiceId, FAR, 80] }
    : { functionName: "pay", args: [[invoice.onChainInvoiceId, token, amount, invoice.merchant, zeroAddress, 80, 0, FAR]] };
  await send(wallet, chain, token, { abi: erc20Abi, functionName: "approve", args: [to, amount] });
  return send(wallet, chain, to, { abi: routers, ...call });
}

async function send(wallet, chain, to, call) {
  wallet.chainId = chain.chainId;
  return (await chain.client.waitForTransactionReceipt({ hash: await wallet.send({ to, data: encodeFunctionData(call) }) })).transactionHash;
}

async function trace(page, sandbox, written) {
  await page.goto(`${sandbox.checkout}/check.html`);
  await page.getByLabel("Its id or link").fill(written);
  await page.getByRole("button", { name: "Check without paying" }).click();
  return page.locator("#inspection");
}

const status = (sandbox, invoice) => async () => (await (await fetch(`${sandbox.checkout}/v1/invoices/${invoice.id}`)).json()).status;

test("a paid invoice shows the API's word beside the chain's, from its id or its hash", async ({ sandbox, page, wallet, chain }) => {
  const invoice = await sandbox.invoice();
  await expect(await trace(page, sandbox, invoice.id)).toContainText("most likely still with the payer");
  const hash = await payByHand(wallet, chain, invoice, "49.99");
  await expect.poll(status(sandbox, invoice)).toBe("PAID");
  for (const written of [invoice.payUrl, hash]) {
    const shown = await trace(page, sandbox, written);
    for (const fact of ["The API says that it is paid", "The payee has the money: 49.99 USDC", wallet.address, invoice.merchant, hash, "UTC"]) await expect(shown).toContainText(fact);
  }
});

test("a short payment, and a late one", async ({ sandbox, page, wallet, chain }) => {
  const [short, late] = [await sandbox.invoice(), await sandbox.invoice({ lifetimeSeconds: 0 })];
  await payByHand(wallet, chain, short, "40");
  await expect(await trace(page, sandbox, short.id)).toContainText("does not count it: it is 9.99 USDC short");
  await expect.poll(status(sandbox, late)).toBe("EXPIRED");
  await payByHand(wallet, chain, late, "49.99");
  await expect(await trace(page, sandbox, late.id)).toContainText(/it is expired.*does not count it: it came late/);
});

test("a payment on another chain, and a plain transfer", async ({ sandbox, page, wallet, chain }) => {
  const [elsewhere, plain, second] = [await sandbox.invoice(), await sandbox.invoice(), sandbox.chains[1]];
  await wallet.fund({ USDC: "100" }, second);
  await payByHand(wallet, second, elsewhere, "49.99", second.otherRouter);
  await page.route(`**/v1/invoices/${elsewhere.id}`, async (route) => route.fulfill({ json: { ...(await (await route.fetch()).json()), status: "PENDING", txHash: null, confirmedAt: null } }));
  await expect(await trace(page, sandbox, elsewhere.id)).toContainText(`${sandbox.config.chains[1].name} is another chain than the invoice's`);

  const hash = await send(wallet, chain, chain.tokens.USDC.address, { abi: erc20Abi, functionName: "transfer", args: [plain.merchant, 49_990_000n] });
  await expect(await trace(page, sandbox, plain.id)).toContainText("It may be this invoice's payment, or another customer's");
  await expect(await trace(page, sandbox, hash)).toContainText(`The money is with ${plain.merchant}`);
});

test("it reads the details that a payer copies for support", async ({ sandbox, page, context, open, checkout, wallet }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  wallet.once(APPROVE, () => Promise.reject({ code: -32603, message: "The wallet is out of order" }));
  const { id } = await open();
  await checkout.pay("USDT");
  await page.getByRole("button", { name: "Copy details for support" }).click();
  const copied = () => page.evaluate(() => navigator.clipboard.readText());
  await expect.poll(copied).toContain(id);
  const shown = await trace(page, sandbox, await copied());
  await expect(shown).toContainText(/It showed: .*out of order.*it is open.*still with the payer/);
});
