// The gallery loses none of a designer's work, and the modal wears the theme.
import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect } from "./support/fixtures.js";
import { test } from "./support/shop.js";

async function download(page) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Download theme.css" }).click()]);
  return [file.suggestedFilename(), readFileSync(await file.path(), "utf8")];
}

test("edits outlive a reload, a bad value is named, and the dark has its own accent", async ({ page, sandbox, checkout }) => {
  const field = (name) => page.locator(`[name='--pp-${name}']`);
  await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  await page.getByText("Variables").click();
  await field("space").fill("20");
  await expect(page.locator("#warnings")).toContainText('--pp-space cannot be "20"');
  await field("accent").fill("#111111");
  await page.locator("#mode").selectOption("dark");
  await expect(page.locator("#warnings")).toContainText("--pp-accent on --pp-surface");
  await field("accent").fill("#eeeeee");
  await page.reload();
  for (const [mode, colour] of [["light", "rgb(17, 17, 17)"], ["dark", "rgb(238, 238, 238)"]]) {
    await page.locator("#mode").selectOption(mode);
    await expect(checkout.action("pay")).toHaveCSS("background-color", colour);
  }
});

test("from a folder, a download never takes the place of a theme that it could not read", async ({ page, unpack }) => {
  const { site } = unpack();
  writeFileSync(`${site}/theme.css`, "[data-part=amount] { color: teal }");
  await page.goto(pathToFileURL(`${site}/gallery.html`).href + "?screen=Wallet connected");
  await page.getByText("Variables").click();
  await page.locator("[name='--pp-space']").fill("20px");
  expect((await download(page))[0]).toBe("add-to-theme.css");
  await page.locator("#own-theme").setInputFiles(`${site}/theme.css`);
  expect(await download(page)).toEqual(["theme.css", expect.stringMatching(/color: teal[^]*--pp-space: 20px/)]);
});

test("the modal takes the theme, in a shop and in the gallery", async ({ page, context, sandbox, serveShop, checkout }) => {
  await context.route("**/theme.css", (route) => route.fulfill({ contentType: "text/css", body: ":root { --pp-radius-card: 3px; --pp-text: #123456 }" }));
  const { id } = await sandbox.invoice();
  const shop = await serveShop(() => `<script src="${sandbox.checkout}/embed.js"></script><script>Paypane.open({ invoice: "${id}" })</script>`);
  await page.goto(shop);
  await expect(page.locator("dialog iframe")).toHaveCSS("border-top-left-radius", "3px");

  await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  await page.getByRole("button", { name: "Show in the modal" }).click();
  await expect(page.locator("dialog [title=Checkout]")).toHaveCSS("border-top-left-radius", "3px");
  await expect(page.locator("dialog").locator(checkout.action("pay"))).toBeVisible();
  await expect(page.locator("dialog [data-part=amount]")).toHaveCSS("color", "rgb(18, 52, 86)");
  await page.keyboard.press("Escape");
  await expect(page.locator("body > #app")).toBeVisible();
});

test("the gallery's own fold keeps the browser's arrow, and gets none of the checkout's", async ({ page, sandbox }) => {
  await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  const fold = page.getByText("Variables");
  await expect(fold).toHaveCSS("list-style-type", "disclosure-closed");
  expect(await fold.evaluate((it) => getComputedStyle(it, "::after").content)).toBe("none");
});

test("the gallery opens on an overview, and a press shows one", async ({ page, sandbox, checkout }) => {
  await page.goto(`${sandbox.checkout}/gallery.html`);
  const choosing = page.locator("#overview > section", { has: page.getByRole("heading", { name: "Choosing" }) });
  await expect(choosing.locator("figure").nth(1)).toContainText("Connect Fox Wallet");
  await choosing.getByRole("button", { name: "Native coin" }).click();
  await expect(page.locator("#overview")).toHaveCount(0);
  await expect(checkout.action("pay")).toContainText("ETH");
});

test("a mistake is named beside its field, and a second download repeats nothing", async ({ page, sandbox, checkout }) => {
  let theme = "[data-part=amount] { color: teal }\n";
  await page.route("**/theme.css", (route) => route.fulfill({ contentType: "text/css", body: theme }));
  const [field, beside] = [(name) => page.locator(`[name='--pp-${name}']`), (name) => page.locator(`[data-variable='--pp-${name}']`)];
  await page.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  await page.getByText("Variables").click();
  await field("space").fill("calc(1px + 2px");
  await expect(beside("space")).toContainText("leaves a bracket");
  await field("accent").fill("#111111");
  await expect(checkout.action("pay")).toHaveCSS("background-color", "rgb(17, 17, 17)");
  await expect(beside("accent")).toContainText("In dark mode: Poor contrast");
  [, theme] = await download(page);
  expect((await download(page))[1]).toBe(theme);

  theme = `${theme.replace("#111111", "#0a7d55")}a { color: red`;
  await page.reload();
  await expect(beside("accent")).toContainText("hides the theme file's #0a7d55");
  await page.getByRole("button", { name: "Download theme.css" }).click();
  await expect(page.locator("#saving")).toContainText("theme.css leaves a bracket");
});
