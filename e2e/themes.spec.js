import { readFileSync, readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "./support/fixtures.js";

const useTheme = (page, css) => page.route("**/theme.css", (route) => route.fulfill({ contentType: "text/css", body: css }));

for (const [accent, text] of [["rgb(255, 214, 10)", 0], ["rgb(10, 125, 85)", 1]]) {
  test(`one line makes ${accent} the button's colour in light and dark, with readable text`, async ({ open, page, checkout, wallet }) => {
    await useTheme(page, `:root { --pp-accent: ${accent} } [data-part=amount] { letter-spacing: 3px }`);
    for (const theme of ["light", "dark"]) {
      await open({}, `?theme=${theme}`);
      await expect(checkout.action("connect")).toHaveCSS("background-color", accent);
      const colour = await checkout.action("connect").evaluate((button) => getComputedStyle(button).color);
      expect(colour.match(/[\d.]+/g).map(Math.round)).toEqual([text, text, text]);
      await expect(checkout.part("amount")).toHaveCSS("letter-spacing", "3px");
    }
    expect(wallet.prompts).toEqual([]);
  });
}

test("the QR code scans in every shipped theme, light and dark", async ({ open, page, checkout }) => {
  for (const file of readdirSync("dist/themes")) {
    await useTheme(page, readFileSync(`dist/themes/${file}`, "utf8"));
    for (const theme of ["light", "dark"]) {
      const { payUrl } = await open({}, `?theme=${theme}`);
      expect(await checkout.scanQr(), `${file} ${theme}`).toBe(payUrl);
    }
  }
});

test("the config's theme never flashes the system's, and auto follows the system", async ({ open, page, configure, checkout }) => {
  await configure((config) => (config.theme = "dark"));
  await page.addInitScript(() => {
    window.themes = new Set();
    new MutationObserver(() => window.themes.add(document.documentElement.dataset.theme)).observe(document, { subtree: true, attributeFilter: ["data-theme"] });
  });
  await open();
  await checkout.expectState("open");
  expect(await page.evaluate(() => [...window.themes])).toEqual(["dark"]);
  await open({}, "?theme=auto");
  await expect(page.locator("html")).toHaveAttribute("data-theme", "light");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
});

test("branding and wording come from the config", async ({ open, page, configure, checkout }) => {
  await configure((config) => {
    config.branding = { title: "Pay Acme", logo: "icons/favicon.svg", favicon: "icons/favicon.svg?own", termsUrl: "https://shop.example/terms" };
    config.chains[0].tokens[0].icon = "icons/favicon.svg";
    config.text = { en: { "picker.tokens": "Choose a coin for {merchant}" } };
  });
  await open();
  await expect(page).toHaveTitle("Pay Acme");
  await page.getByText("Details", { exact: true }).click();
  await expect(page.getByRole("heading", { name: "Choose a coin for Acme Store" })).toBeVisible();
  await expect(page.locator("img[data-part=logo], [data-token] > img, link[href$=own]")).toHaveCount(3);
  await expect(checkout.action("terms")).toHaveAttribute("href", "https://shop.example/terms");
});

test("every colour is a variable, and every variable is documented and in the gallery's editor", async ({ page, sandbox }) => {
  for (const file of readdirSync("style").filter((name) => !/^(tokens|tools)\./.test(name))) {
    expect(readFileSync(`style/${file}`, "utf8"), file).not.toMatch(/#[\da-f]{3,8}\b|\b(rgb|hsl|oklch)a?\(/i);
  }
  const names = (path) => [...new Set(readFileSync(path, "utf8").match(/--pp-[a-z-]+/g))].sort();
  expect(names("docs/theming.md")).toEqual(names("style/tokens.css"));
  await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  await expect(page.locator("#variables span")).toHaveCount(names("style/tokens.css").length);
});

test("the gallery opens from a folder, edits variables, warns of contrast and downloads the theme", async ({ page, unpack, checkout }) => {
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(`${unpack().site}/gallery.html`).href + "?screen=Wallet connected");
  await checkout.action("pay").click();
  await page.getByText("Variables").click();
  await page.locator("[name='--pp-accent']").fill("#0a7d55");
  await expect(checkout.action("pay")).toHaveCSS("background-color", "rgb(10, 125, 85)");
  await expect(page.locator("#warnings")).not.toContainText("Poor contrast");
  await page.locator("[name='--pp-text-muted']").fill("#ccc");
  await expect(page.locator("#warnings")).toContainText("Poor contrast: --pp-text-muted on --pp-surface");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Download theme.css" }).click()]);
  expect(readFileSync(await download.path(), "utf8")).toContain("--pp-accent: #0a7d55;");
  expect(requests.filter((url) => url.startsWith("http"))).toEqual([]);
});
