// The card's shape, its logos, what stays in view, and paper.
import { APPROVE, Checkout, PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

const DECLINE = () => Promise.reject({ code: 4001, message: "User rejected the request." });
const useTheme = (page, body) => page.route("**/theme.css", (route) => route.fulfill({ contentType: "text/css", body }));
const logoOf = (locator) => locator.evaluate((part) => getComputedStyle(part, "::before").backgroundImage);

test("a logo goes by chain and address, and moves nothing when it comes", async ({ open, page, configure, checkout, wallet }) => {
  const arbitrumUsdc = "0xaf88d065e77c8cC2239327C5EDb3A432268e5831";
  await configure(({ chains: [chain] }) => {
    chain.tokens = [chain.tokens[0], { ...chain.tokens[0], symbol: "USDC", address: arbitrumUsdc }];
    delete chain.swap;
  });
  let release;
  const isWanted = new Promise((resolve) => (release = resolve));
  await page.route("**/logos.css", (route) => isWanted.then(() => route.continue()));
  await open();
  await checkout.connect();
  await expect(checkout.action("pay")).toBeEnabled();
  const boxes = () => page.locator("#app [data-part]").evaluateAll((parts) => parts.filter((part) => part.dataset.part !== "countdown").map((part) => [part.offsetTop, part.offsetHeight]));
  const before = await boxes();
  release();
  const icon = (symbol) => checkout.token(symbol).locator("[data-part=token-icon]");
  await expect.poll(() => logoOf(icon("USDT"))).toContain("icons/tokens/usdt.svg");
  expect([await logoOf(icon("USDC")), await boxes(), wallet.sent]).toEqual(["none", before, []]);
  await icon("USDC").evaluate((part, address) => (part.dataset.logo = `42161:${address}`), arbitrumUsdc.toLowerCase());
  expect(await logoOf(icon("USDC"))).toContain("icons/tokens/usdc.svg");
});

test("a card with no lines is narrow, unless the theme sets its width", async ({ open, page, checkout }) => {
  await open();
  await checkout.expectState("open");
  expect((await checkout.part("card").boundingBox()).width).toBe(448);
  const tops = await checkout.part("lesser").locator("summary, button:visible, select").evaluateAll((all) => all.map((link) => link.getBoundingClientRect().top));
  expect([tops.length, new Set(tops).size]).toEqual([4, 1]);
  await useTheme(page, ":root { --pp-width: 50rem }");
  await page.reload();
  await expect(checkout.token("USDT")).toBeVisible();
  expect((await checkout.part("card").boundingBox()).width).toBe(800);
});

test("on a small phone Pay is in view after a notice, and so is a fold that is opened", async ({ open, page, checkout, wallet, sandbox }) => {
  await page.setViewportSize({ width: 390, height: 664 });
  wallet.once(APPROVE, DECLINE);
  await open({ networks: sandbox.chains.map(({ key }) => key) });
  await checkout.pay("DAI");
  await checkout.expectNotice("refused");
  for (const part of [checkout.part("notice"), checkout.action("pay")]) await expect(part).toBeInViewport({ ratio: 1 });
  await page.getByText("Details", { exact: true }).click();
  await expect(checkout.part("folded")).toBeInViewport({ ratio: 0.99 });
});

test("the network that has gas too is preselected", async ({ open, page, context, checkout, newWallet, sandbox }) => {
  const wallet = await newWallet({ USDT: "100", ETH: "0" });
  await wallet.fund({ USDC: "60" }, sandbox.chains[1]);
  await wallet.install(context);
  await open({ networks: sandbox.chains.map(({ key }) => key) });
  await checkout.action("connect").press("Enter");
  await expect(page.getByRole("radio", { name: "Second chain" })).toBeChecked();
  await expect(checkout.action("pay")).toHaveText("Pay 49.99 USDC");
});

test("Connect leads on to the token, and another tab's refusal leaves this tab's pick", async ({ open, context, checkout, wallet, sandbox }) => {
  const { payUrl } = await open({ networks: sandbox.chains.map(({ key }) => key) });
  await checkout.action("connect").press("Enter");
  await expect(checkout.token("USDT").getByRole("radio")).toBeFocused();
  await checkout.pick("DAI");
  const other = new Checkout(await context.newPage());
  await other.root.goto(`${payUrl}?token=ETH`);
  let decline;
  const isSeen = new Promise((resolve) => (decline = resolve));
  wallet.once(PAY, () => isSeen.then(DECLINE));
  await other.pay();
  await checkout.expectState("confirming");
  decline();
  await expect(checkout.action("pay")).toHaveText("Pay 49.99 DAI");
});

test("a receipt prints dark on white in any theme", async ({ page, sandbox, checkout }) => {
  await useTheme(page, ":root[data-theme=dark] { --pp-text: #eee; --pp-surface: #111 } [data-part=card] { background: #000 } dt { color: #ddd }");
  await page.goto(`${sandbox.checkout}/gallery.html?mode=dark&screen=Paid by a swap`);
  await expect(checkout.part("receipt")).toBeVisible();
  await page.emulateMedia({ media: "print" });
  const inks = await page.locator("#app :is(main, section, h2, dt, dd, a)").evaluateAll((all) => all.map((part) => getComputedStyle(part)).map((it) => `${it.color} on ${it.backgroundColor}`));
  expect([...new Set(inks)]).toEqual(["rgb(0, 0, 0) on rgba(0, 0, 0, 0)"]);
});

test("a plan has its own words and a date that reads, also where the browser lacks the language", async ({ page, sandbox, checkout, wallet }) => {
  const { url } = await sandbox.plan();
  for (const [language, periods] of [["kk", ["3 ай", "1 жыл", "3 жыл"]], ["ka", ["3 თვე", "1 წელი", "3 წელი"]]]) {
    await page.goto(`${url}?lang=${language}`);
    await expect(page.locator("[data-picker=cover] [data-part=option]")).toHaveText(periods);
    await expect(checkout.part("next")).toContainText(/20\d\d/);
    await expect(checkout.part("next")).not.toContainText(/[A-Z]/);
  }
  expect(wallet.sent).toEqual([]);
});
