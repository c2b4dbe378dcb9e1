// "Ready" must mean that an invoice would be paid, at the right price.
import { parseUnits } from "viem";
import { expect, test } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";
import { findings, verdict } from "./support/setup-check.js";

const token = (config, symbol) => config.chains[0].tokens.find((entry) => entry.symbol === symbol);

function pegEth(config) {
  delete Object.assign(token(config, "ETH"), { peg: "USD" }).priceFeed;
}

test("a good config shows what $10 costs, and is ready once an open invoice is simulated", async ({ sandbox, page }) => {
  expect(await findings(page, sandbox.checkout, ["warn", "fail"])).toEqual([]);
  await expect(verdict(page)).toHaveText("Not tried yet.");
  await expect(page.locator("#findings")).toContainText("$10 costs 10 USDT. In a simulation the payer loses 10 USDT, and the payee gets 9.92 USDT");
  await expect(page.locator("#findings")).toContainText(/\$10 costs 0\.00334\d* ETH/);
  const invoice = await sandbox.invoice({ networks: sandbox.chains.map(({ key }) => key) });
  expect(await findings(page, sandbox.checkout, ["warn", "fail"], invoice)).toEqual([]);
  await expect(verdict(page)).toHaveText("Ready.");
});

test("a coin with a dollar's peg is not offered, and the other tokens still pay", async ({ configure, open, checkout, wallet, chain }) => {
  await configure((config) => Object.assign(token(config, "ETH"), { peg: "USD", priceFeed: token(config, "USDC").priceFeed }));
  await wallet.fund({ ETH: "10" });
  const invoice = await open({ amountUsd: "2" });
  await checkout.connect();
  await checkout.pick("DAI");
  await expect(checkout.token("ETH")).toHaveCount(0);
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(await chain.balance("DAI", invoice.merchant)).toBe(parseUnits("1.984", 18));
});

test("each mistake is named", async ({ sandbox, configure, page }) => {
  const invoice = await sandbox.invoice({ networks: sandbox.chains.map(({ key }) => key) });
  const other = (config) => config.chains[1].router;
  const together = [
    [pegEth, /ETH\s+Its peg would take 10 ETH/],
    [(config) => (config.chains[1].key += "x"), /It is not your API key/],
    [(config) => config.merchants.push({ id: "mer_yours" }), /mer_yours is the docs' example/],
    [(config) => (other(config).event = other(config).event.replace("Settled", "Setled")), /USDC\s+.*event.*router.event/],
    [(config) => (config.chains[0].swap.router = randomAddress()), /ARB\s+.*swap.router/],
    [(config) => (config.branding = { logo: "logo.png" }), /logo.png is not on this site/],
    [(config) => (config.text = { en: { "action.pay": "Pay {amout}" } }), /\{amout\}, which is never filled in/],
  ];
  const apart = [
    [(config) => config.chains[1].tokens.push({ ...token(config, "ETH"), priceFeed: { address: sandbox.chains[1].ethFeed, maxAgeSeconds: 3600 } }), /ETH\s+.*takes no native coin/],
    [(config) => (other(config).pay = other(config).pay.replace("address merchant, (address token", "address token, (address merchant")), /USDC\s+.*router.pay/],
    [(config) => config.chains[0].tokens.slice(0, 2).forEach((entry, index) => (entry.symbol = ["USDC", "USDT"][index])), /USDT\s+The chain calls the token at this address USDC/],
  ];
  for (const mistakes of [together, apart]) {
    await configure((config) => mistakes.forEach(([make]) => make(config)));
    const named = (await findings(page, sandbox.checkout, ["fail"], invoice)).join("\n");
    for (const [, cause] of mistakes) expect.soft(named).toMatch(cause);
  }
});

test("the docs' shop is named where it was left in frame-ancestors", async ({ sandbox, page, context }) => {
  await context.route((url) => url.origin === sandbox.checkout && /^\/(index.html)?$/.test(url.pathname), async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, headers: { ...response.headers(), "content-security-policy": "frame-ancestors 'self' https://shop.example.com" } });
  });
  expect((await findings(page, sandbox.checkout, ["fail"])).join()).toContain("https://shop.example.com is the docs' example");
});

test("three mistakes are all named, and a bad router.pay leaves the chains to choose from", async ({ sandbox, configure, page }) => {
  await configure((config) => {
    config.theme = "dusk";
    token(config, "DAI").decimals = "many";
    config.chains[1].router.pay = "settle(";
  });
  expect(await findings(page, sandbox.checkout, ["fail"])).toEqual(expect.arrayContaining([/theme/, /tokens\[2\].decimals/, /router.pay/].map((field) => expect.stringMatching(field))));
  await expect(page.getByLabel("Chain").locator("option")).toHaveCount(2);
});

test("a link may have a query, and an API that is down is not taken for a wrong id", async ({ sandbox, page }) => {
  const invoice = await sandbox.invoice();
  await page.goto(`${sandbox.checkout}/check.html?invoice=${encodeURIComponent(`${invoice.payUrl}?lang=de`)}`);
  await expect(page.locator("#inspection")).toContainText("it is open, for 49.99 USD");
  await page.route("**/v1/invoices/*", (route) => route.fulfill({ status: 503 }));
  await page.reload();
  await expect(page.locator("#inspection")).toContainText("status 503, so nothing is known");
});

// The seeded test is crates/setup-check's. These are the mistakes that only a real host and page can show.
test("a host that gives its index page for the wasm is not ready, though the invoice's simulation passes", async ({ sandbox, page, context }) => {
  await context.route("**/assets/*.wasm", async (route) => route.fulfill({ response: await route.fetch({ url: sandbox.checkout }) }));
  expect((await findings(page, sandbox.checkout, ["fail"], await sandbox.invoice())).join()).toMatch(/does not give assets\/.*\.wasm/);
  await expect(page.locator("#inspection")).toContainText("the payee gets 49.59008 USDT");
  await expect(verdict(page)).toHaveText("Not ready.");
});

test("a site that is ready in spite of its mistakes takes the right price", async ({ sandbox, configure, page, checkout, wallet, chain }) => {
  await configure((config) => {
    Object.assign(config.chains[0], { maxLogRange: 100, name: "Arbitrun" });
    Object.assign(config.chains[0].swap, { slippageBps: 500, feeTiers: [100, 500, 3000] });
    config.branding = { titel: "Acme" };
  });
  await wallet.fund({ ARB: "100" });
  const invoice = await sandbox.invoice({ amountUsd: "30" });
  await findings(page, sandbox.checkout, ["fail"], invoice);
  await expect(verdict(page)).toHaveText("Ready.");
  await page.goto(invoice.payUrl);
  await checkout.pay("ARB");
  await checkout.expectState("paid");
  expect(await chain.balance("USDC", invoice.merchant)).toBe(29_760_000n);
  // 37.5 ARB at $0.80, and the pools' fees.
  expect(parseUnits("100", 18) - (await chain.balance("ARB", wallet.address))).toBeLessThan(parseUnits("38", 18));
});
