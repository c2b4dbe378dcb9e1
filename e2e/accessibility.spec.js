import AxeBuilder from "@axe-core/playwright";
import { PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

async function violations(page) {
  const { violations: found } = await new AxeBuilder({ page }).options({ rules: { "target-size": { enabled: true } } }).setLegacyMode().analyze();
  return found.flatMap(({ id, nodes }) => nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`));
}

async function showScreen(name) {
  Object.assign(document.getElementById("screen"), { value: name }).dispatchEvent(new Event("change"));
  do await new Promise((later) => setTimeout(later));
  while (!document.body.dataset.showing.startsWith(`${name}, `));
}

async function* everyScreen(page) {
  await expect(page.locator("body[data-showing]")).toBeAttached();
  const names = await page.locator("#screen option").allInnerTexts();
  expect(names.length).toBeGreaterThan(50);
  for (const name of names) {
    await page.evaluate(showScreen, name);
    yield name;
  }
}

for (const mode of ["light", "dark"]) {
  test(`axe finds nothing on any gallery screen, ${mode}`, async ({ page, sandbox }) => {
    test.slow();
    await page.setViewportSize({ width: 1300, height: 900 });
    await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected&mode=${mode}`);
    await expect(page.locator("body[data-showing]")).toBeAttached();
    expect(await violations(page)).toEqual([]);
    // That run has left axe in the page, and has seen the gallery's own controls, which do not change.
    const again = async () => (await window.axe.run({ exclude: ["aside"] }, { resultTypes: ["violations"], rules: { "target-size": { enabled: true } } })).violations;
    for await (const name of everyScreen(page)) expect.soft(await page.evaluate(again), name).toEqual([]);
  });

  test(`a payment works by keyboard, is announced, and axe finds nothing on the way, ${mode}`, async ({ open, page, checkout, wallet }) => {
    const tabTo = async (locator) => {
      await expect(locator).toBeVisible();
      for (let press = 0; press < 12 && !(await locator.evaluate((element) => element === document.activeElement)); press++) await page.keyboard.press("Tab");
      await expect(locator).toHaveCSS("outline-style", "solid");
    };
    await open({}, `?theme=${mode}`);
    await tabTo(checkout.action("connect"));
    await page.keyboard.press("Enter");
    await expect(checkout.token("USDT").getByRole("radio")).toBeFocused();
    await expect(checkout.part("fee")).toBeVisible();
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("ArrowDown");
    await expect(checkout.action("pay")).toHaveText("Pay 49.99 DAI");
    expect(await violations(page)).toEqual([]);
    const prompt = wallet.hold(PAY);
    await tabTo(checkout.action("pay"));
    await page.keyboard.press("Enter");
    await prompt.opened;
    await expect(checkout.part("steps")).toBeFocused();
    await expect(page.getByRole("status")).toHaveText("Confirm the payment in your wallet");
    expect(await violations(page)).toEqual([]);
    prompt.release();
    await expect(checkout.part("receipt")).toBeFocused();
    await expect(page.getByRole("status")).toHaveText("Paid $49.99");
    expect(await violations(page)).toEqual([]);
  });
}

test("no shipped theme has poor contrast", async ({ page, sandbox }) => {
  for (const theme of ["theme.css", "themes/paper.css", "themes/bloom.css", "themes/terminal.css"]) {
    for (const mode of ["light", "dark"]) {
      await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected&mode=${mode}&theme=${theme}`, { waitUntil: "networkidle" });
      await expect(page.locator("[data-action=pay]")).toBeVisible();
      expect.soft([...(await page.locator("#warnings li").allInnerTexts()), ...(await violations(page))], `${theme} ${mode}`).toEqual([]);
    }
  }
});

for (const [language, size] of [["de", "100%"], ["ar", "100%"], ["en", "200%"]]) {
  test(`nothing is cut off or scrolls sideways at 320 px, in ${language} with text at ${size}`, async ({ page, sandbox }) => {
    await page.setViewportSize({ width: 320, height: 700 });
    await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected&language=${language}`);
    await page.evaluate((value) => (document.documentElement.style.fontSize = value), size);
    // A closed fold is only as wide as its link, so what it holds is measured with the fold open.
    const outside = () => {
      const isOutside = (element) => element.checkVisibility() && (element.getBoundingClientRect().right > 320 || element.getBoundingClientRect().left < 0);
      const measure = () => [...document.querySelectorAll("#app :not([data-part=unseen] *)")].filter(isOutside).map((element) => element.outerHTML.slice(0, 80));
      const [asShown, folds] = [measure(), document.querySelectorAll("#app details:not([open])")];
      folds.forEach((fold) => (fold.open = true));
      const unfolded = measure();
      folds.forEach((fold) => (fold.open = false));
      return [...asShown, ...unfolded];
    };
    for await (const name of everyScreen(page)) expect.soft(await page.evaluate(outside), name).toEqual([]);
  });
}

test("reduced motion stops the spinner, and forced colours keep the choice and the QR code", async ({ page, sandbox, checkout }) => {
  await page.emulateMedia({ reducedMotion: "reduce", forcedColors: "active", colorScheme: "dark" });
  await page.setViewportSize({ width: 1300, height: 900 });
  await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  await expect(page.locator("[data-selected]")).toHaveCSS("border-top-width", "3px");
  expect(await checkout.scanQr()).toContain("https://pay.example/");
  await page.locator("#screen").selectOption("Approving");
  await expect(checkout.part("steps")).toBeVisible();
  expect(await page.evaluate(() => document.getAnimations().length)).toBe(0);
});
