import AxeBuilder from "@axe-core/playwright";
import { artifacts } from "../crates/sandbox/chain/artifacts.js";
import { Checkout } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { serveFiles } from "./support/servers.js";
import { findings, printed } from "./support/setup-check.js";

test("the check page names a missing API, a wrong RPC, a wrong router and wrong decimals", async ({ unpack, own, sandbox, page, chain }) => {
  const [first, second] = structuredClone(sandbox.config.chains);
  first.router = { address: chain.otherRouter, differsFromApi: true };
  first.tokens[0].decimals = 18;
  second.rpcUrls = first.rpcUrls;
  const { url } = own(await serveFiles(unpack({ chains: [first, second], payPaths: false }).site));
  expect(await findings(page, url, ["fail"])).toEqual([
    expect.stringContaining("Proxy that path to the API"),
    expect.stringContaining("does not understand the pay call"),
    expect.stringContaining("6 decimals, not 18"),
    expect.stringContaining("not on chain 31338"),
  ]);
});

test("it names a token that the router does not list, a wrong permit domain, and a pause", async ({ configure, sandbox, page, chain }) => {
  await configure(({ chains: [{ tokens }] }) => {
    tokens.find(({ symbol }) => symbol === "USDC").permit.version = "2";
    tokens.find(({ symbol }) => symbol === "USDT").permit = { name: "USDT", version: "1" };
    tokens.push({ symbol: "WETH", address: chain.tokens.WETH.address, decimals: 18, peg: "USD" });
  });
  expect(await findings(page, sandbox.checkout, ["fail"])).toEqual([
    expect.stringMatching(/USDT\s+It has no permit domain/),
    expect.stringMatching(/USDC\s+Its permit domain is not/),
    expect.stringMatching(/WETH\s+The router does not list/),
  ]);
  await chain.send(chain.router, "setPaused(bool)", [true]);
  try {
    expect((await findings(page, sandbox.checkout, ["fail"]))[0]).toContain("The router is paused");
  } finally {
    await chain.send(chain.router, "setPaused(bool)", [false]);
  }
});

test("it warns of Arbitrum's public RPC and of a plan's wording that nothing uses", async ({ configure, context, sandbox, page }) => {
  await context.route("https://arb1.arbitrum.io/**", (route) => route.fulfill({ status: 503 }));
  await configure((config) => {
    config.chains[0].rpcUrls.unshift("https://arb1.arbitrum.io/rpc");
    config.text = { en: { "plan.nothing": "x" } };
  });
  expect((await findings(page, sandbox.checkout, ["warn"])).join()).toMatch(/plan.nothing[^]*not meant for production/);
});

test("it checks an invoice or a plan without paying, and a mistyped key is named there and on the page", async ({ configure, sandbox, page, checkout }) => {
  const inspect = async (written) => {
    await page.getByLabel("Its id or link").fill(written);
    await page.getByRole("button", { name: "Check without paying" }).click();
    return page.locator("#inspection");
  };
  const [invoice, plan, foreign] = [await sandbox.invoice(), await sandbox.plan(), await sandbox.invoice({ merchantId: "mer_other" })];
  await page.goto(`${sandbox.checkout}/check.html`);
  await expect(await inspect(` ${invoice.payUrl} `)).toContainText(new RegExp(`open, for 49.99 USD.*It pays ${invoice.merchant}, in USDT, USDC`));
  await expect(await inspect(plan.id)).toContainText(/active, at 9.99 USD.*understands subscribe/);
  await expect(await inspect(foreign.id)).toContainText('"mer_other" is not listed');
  await expect(await inspect("inv_nothing")).toContainText("no invoice and no plan");

  await configure(({ chains }) => chains.forEach((chain) => (chain.key += "x")));
  const cause = new RegExp(`chains\\[\\].key: none is among the invoice's keys:.*"${sandbox.config.chains[0].key}"`);
  await page.goto(`${sandbox.checkout}/check.html?invoice=${invoice.id}`);
  await expect(page.locator("#inspection")).toContainText(`The invoice calls its network "${sandbox.config.chains[0].key}"`);
  await page.goto(invoice.payUrl);
  await checkout.expectNotice("misconfigured");
  await expect(checkout.part("notice")).toContainText(cause);
});

test("what is typed while it loads is kept, and cannot be sent too early", async ({ sandbox, page }) => {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route("**/config.json", (route) => released.then(() => route.continue()));
  await page.goto(`${sandbox.checkout}/check.html`);
  await page.getByLabel("Its id or link").fill("inv_nothing");
  await expect(page.getByRole("button", { disabled: true })).toHaveCount(3);
  release();
  await page.getByRole("button", { name: "Check without paying" }).click();
  await expect(page.locator("#inspection")).toContainText("no invoice and no plan");
});

test("the snippet that it prints opens the checkout", async ({ sandbox, page, hostSite }) => {
  await page.goto(`${sandbox.checkout}/check.html`);
  await expect(page.locator("#snippet")).toContainText(`${sandbox.checkout}/embed.js`);
  const body = (await page.locator("#snippet").textContent()).replace("inv_123", (await sandbox.invoice()).id);
  await page.goto(await hostSite(body));
  await expect(page.locator("dialog iframe")).toHaveAttribute("src", new RegExp(`^${sandbox.checkout}/\\?invoice=inv_`));
});

async function paste(page, sandbox, abi, chain = sandbox.chains[1]) {
  await page.goto(`${sandbox.checkout}/check.html`);
  await page.getByLabel("Chain").selectOption(String(chain.chainId));
  await page.getByLabel("Contract ABI").fill(abi);
  await page.getByRole("button", { name: "Propose" }).click();
}

test("a pasted ABI gives a router setting that takes a payment", async ({ sandbox, page, configure, wallet }) => {
  const second = sandbox.chains[1];
  const { address } = sandbox.config.chains[1].router;
  const describe = (router) => configure((config) => void (config.chains = [{ ...config.chains[1], router }]));
  await describe({ address });
  await paste(page, sandbox, JSON.stringify({ status: "1", message: "OK", result: JSON.stringify(artifacts().OtherRouter.abi) }));
  const router = await printed(page);
  expect(router).toMatchObject({ address, pay: sandbox.config.chains[1].router.pay, expiredError: "TooLate()", refusesRepeats: true });
  await expect(page.locator("#router-findings")).toContainText("Not proved: the meaning");
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

  await page.getByLabel("Pay call: uint64 validUntil").selectOption("");
  await expect(page.locator("#router-findings")).toContainText(/cannot fill uint64 validUntil[^]*has no deadline/);
  expect(await printed(page)).not.toHaveProperty("expiredError");
  // With a deadline of zero every call fails, which shows nothing about a second one.
  expect(await printed(page)).not.toHaveProperty("refusesRepeats");
  await page.getByLabel("Pay call: address payee").selectOption("token");
  await expect(page.locator("#router-findings")).toContainText("shares token");
  await expect(page.locator("#router-setting")).toBeHidden();

  await describe(router);
  await wallet.fund({ USDC: "100" }, second);
  const invoice = await sandbox.invoice({ networks: [second.key] });
  await page.goto(invoice.payUrl);
  await new Checkout(page).pay();
  await new Checkout(page).expectState("paid");
  expect(await second.balance("USDC", invoice.merchant)).toBe(49_590_080n);
});

test("among many functions it picks the plain pay call, and finds a reason string", async ({ sandbox, page }) => {
  await paste(page, sandbox, JSON.stringify(artifacts().PayRouter.abi), sandbox.chains[0]);
  expect(await printed(page)).toMatchObject({ pay: expect.stringMatching(/^pay\(\(bytes32 invoiceId.*uint256 deadline\)\)$/), event: expect.stringMatching(/^PaymentProcessed/), paid: "isPaid(bytes32 invoiceId)", expiredError: "expired" });
});

test("an ABI that cannot work gets its cause and no setting", async ({ sandbox, page }) => {
  const { abi } = artifacts().OtherRouter;
  const changed = (change) => JSON.stringify(abi.map((entry) => (entry.name === "settle" ? change(entry) : entry)));
  for (const [text, cause] of [
    [changed((entry) => ({ ...entry, inputs: [...entry.inputs, { name: "backendSignature", type: "bytes" }] })), "cannot fill bytes backendSignature"],
    [changed((entry) => ({ ...entry, name: "settleV3" })), "does not answer this pay call"],
    [changed((entry) => ({ ...entry, inputs: entry.inputs.filter(({ name }) => name !== "order") })), "needs a parameter named invoiceId"],
    [JSON.stringify(abi.filter(({ type }) => type !== "event")), "nothing that could be it"],
    ["Contract source code not verified", "not an ABI"],
    ['[{"type": "fallback"}]', "proxy"],
  ]) {
    await paste(page, sandbox, text);
    await expect(page.locator("#router-findings [data-verdict=fail]").first()).toContainText(cause);
    await expect(page.locator("#router-setting")).toBeHidden();
  }
});
