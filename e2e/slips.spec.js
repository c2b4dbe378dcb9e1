// "Ready" must mean that an invoice would be paid, at the right price.
import { parseUnits } from "viem";
import { expect, test } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";
import { findings } from "./support/setup-check.js";

const token = (config, symbol) => config.chains[0].tokens.find((entry) => entry.symbol === symbol);

function pegEth(config) {
  delete Object.assign(token(config, "ETH"), { peg: "USD" }).priceFeed;
}

test("a good config shows what $10 costs, and warns only of what needs an invoice", async ({ sandbox, page }) => {
  expect(await findings(page, sandbox.checkout, ["warn", "fail"])).toEqual([expect.stringMatching(/key and merchants[^]*check.html\?invoice=/)]);
  await expect(page.locator("#findings")).toContainText("$10 costs 10 USDT. In a simulation the payer loses 10 USDT, and the payee gets 9.92 USDT");
  await expect(page.locator("#findings")).toContainText(/\$10 costs 0\.00334\d* ETH/);
  const invoice = await sandbox.invoice({ networks: sandbox.chains.map(({ key }) => key) });
  expect(await findings(page, sandbox.checkout, ["warn", "fail"], invoice)).toEqual([]);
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

test("each slip is named", async ({ sandbox, configure, page }) => {
  const invoice = await sandbox.invoice({ networks: sandbox.chains.map(({ key }) => key) });
  const other = (config) => config.chains[1].router;
  const together = [
    [pegEth, /ETH\s+Its peg would take 10 ETH/],
    [(config) => (config.chains[1].key += "x"), /chains\[\].key/],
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
  for (const slips of [together, apart]) {
    await configure((config) => slips.forEach(([slip]) => slip(config)));
    const named = (await findings(page, sandbox.checkout, ["fail"], invoice)).join("\n");
    for (const [, cause] of slips) expect.soft(named).toMatch(cause);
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

/** Every text and number of a chain's entry, as its holder and its key. */
const leaves = (holder) => Object.entries(holder).flatMap(([key, value]) => (typeof value === "object" ? leaves(value) : [[holder, key]]));

/** Changes one value as a hand would: another of its kind copied over it, a digit too many, or a letter lost. */
function makeSlip(config, random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const all = leaves(config.chains[0]);
  const [holder, key] = pick(all.filter(([, name]) => name !== "explorerUrl" && Number.isNaN(Number(name))));
  const old = holder[key];
  const alike = all.filter(([, name]) => name === key).map(([entry]) => entry[key]).filter((value) => value !== old);
  holder[key] = alike.length && random() < 0.7 ? pick(alike) : typeof old === "number" ? old * 10 : String(old).slice(0, -1);
  return { what: `${key}: ${old} became ${holder[key]}`, symbol: config.chains[0].tokens.find((entry) => leaves(entry).some(([it]) => it === holder))?.symbol };
}

test("a seeded slip is named by the check, or a payment still succeeds at the right price", async ({ sandbox, configure, page, checkout, wallet, chain }) => {
  const seeds = Number(process.env.PAYPANE_SLIPS ?? 8);
  test.setTimeout(seeds * 30_000);
  await wallet.fund({ USDT: "10000", USDC: "10000", DAI: "10000", ARB: "10000", ETH: "10" });
  let named = 0;
  for (let seed = 1; seed <= seeds; seed++) {
    let [state, slip] = [seed * 48_271, undefined];
    const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
    await configure((config) => {
      config.chains.length = 1;
      slip = makeSlip(config, random);
    });
    const invoice = await sandbox.invoice({ amountUsd: "30" });
    if ((await findings(page, sandbox.checkout, ["warn", "fail"], invoice)).length) {
      named++;
      continue;
    }
    await test.step(`seed ${seed}, ${slip.what}`, async () => {
      const symbol = slip.symbol ?? "ARB";
      const before = await chain.balance(symbol, wallet.address);
      await page.goto(invoice.payUrl);
      await checkout.action("connect").or(checkout.part("fee")).first().click();
      await expect(checkout.part("fee")).toBeVisible();
      await checkout.pick(symbol);
      await checkout.action("pay").click();
      await checkout.expectState("paid");
      const dollars = (Number(before - (await chain.balance(symbol, wallet.address))) / 10 ** (chain.tokens[symbol]?.decimals ?? 18)) * ({ ETH: 3000, ARB: 0.8 }[symbol] ?? 1);
      expect(dollars).toBeGreaterThan(29.7);
      expect(dollars).toBeLessThan(31.5);
    });
  }
  console.log(`${named} of ${seeds} slips were named, and the others paid`);
});
