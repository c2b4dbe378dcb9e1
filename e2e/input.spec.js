import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "./support/fixtures.js";

test("a config saved as UTF-16 with comments and trailing commas works", async ({ open, configure, checkout }) => {
  await configure((config) => Buffer.from(`\uFEFF// ours\r\n${JSON.stringify(config, null, 2).replace(/\n}$/, ",\n}").replaceAll("\n", "\r\n")}`, "utf16le"));
  await open();
  await expect(checkout.part("accepted")).toContainText("USDC");
});

test("a misspelt setting is named", async ({ open, configure, checkout }) => {
  await configure((config) => (config.chains[0].router = { adress: "0x" }));
  await open();
  await checkout.expectState("error");
  await expect(checkout.part("cause")).toContainText("chains[0].router.adress is not a setting");
});

test("the schema accepts the shipped and the demo config, and refuses a misspelt key", ({ sandbox }) => {
  const read = (name) => JSON.parse(readFileSync(`dist/${name}`, "utf8"));
  const isValid = new Ajv({ strict: false }).compile(read("config.schema.json"));
  for (const config of [read("config.json"), sandbox.config]) expect(isValid(config) || isValid.errors).toBe(true);
  expect(isValid({ ...sandbox.config, alowedOrigins: [] })).toBe(false);
});

test("merchant text stays text, and a script link is not offered", async ({ open, page, checkout, wallet }) => {
  await page.setViewportSize({ width: 320, height: 700 });
  await open({ description: `<img src=x onerror=alert(1)>\u202Eevil ${"W".repeat(300)}`, redirectUrl: "javascript:alert(1)" });
  await checkout.connect();
  await expect(checkout.part("description")).toHaveText(`<img src=x onerror=alert(1)>evil ${"W".repeat(300)}`);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  await expect(checkout.action("return")).toHaveCount(0);
  expect(wallet.sent).toHaveLength(2);
});

test("the amount shows before the wasm arrives, and the invoice is not fetched again", async ({ open, page, checkout }) => {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route("**/*.wasm", (route) => released.then(() => route.continue()));
  const requests = [];
  page.on("request", (request) => requests.push(new URL(request.url()).pathname));
  const opening = open();
  await expect(checkout.part("amount")).toHaveText("$49.99");
  await checkout.expectState("loading");
  const painted = await checkout.part("amount").boundingBox();
  await page.route("**/v1/invoices/*", (route) => route.abort());
  release();
  await opening;
  await checkout.expectState("open");
  expect(await checkout.part("amount").boundingBox()).toEqual(painted);
  expect(requests.filter((path) => /tools|gallery|check|locales/.test(path))).toEqual([]);
});

for (const [name, sabotage] of [
  ["a missing wasm", (page) => page.route("**/*.wasm", (route) => route.fulfill({ status: 404 }))],
  ["a page in place of the wasm", (page) => page.route("**/*.wasm", (route) => route.fulfill({ path: "dist/index.html" }))],
  ["a browser with no WebAssembly", (page) => page.addInitScript(() => delete window.WebAssembly)],
]) {
  test(`${name} shows a message`, async ({ open, page, checkout }) => {
    await sabotage(page);
    await open();
    await expect(checkout.part("broken")).toContainText("do not pay again");
  });
}

test("a trap in the wasm shows a message", async ({ open, page, checkout }) => {
  await open({}, "?lang=de");
  await checkout.expectState("open");
  await page.evaluate(() => dispatchEvent(new ErrorEvent("error", { error: new WebAssembly.RuntimeError("unreachable") })));
  await expect(checkout.part("broken")).toHaveText(JSON.parse(readFileSync("dist/locales/de.json", "utf8"))["page.broken"]);
  await expect(page.locator("[data-part=card]")).toBeAttached();
  await expect(page.locator("[data-part=card]")).toBeHidden();
});

test("a mistake in branding or text stops nothing, the set-up check names it, and mailto: is a support link", async ({ open, page, configure, checkout, sandbox }) => {
  await configure((config) => Object.assign(config, { branding: { logo: "https://cdn.example/logo.svg", supportUrl: "mailto:help@shop.example" }, text: { en: { "action.pya": "Go" } } }));
  await open();
  await checkout.expectState("open");
  await expect(checkout.action("support")).toHaveAttribute("href", "mailto:help@shop.example");
  await page.goto(`${sandbox.checkout}/check.html`);
  for (const setting of ["branding.logo", "text.en.action.pya"]) await expect(page.getByText(setting)).toContainText("The default is used");
});

test("another invoice's amount is not painted while the wasm loads", async ({ open, page, checkout }) => {
  await page.addInitScript(() => new MutationObserver(() => (window.wasShown ||= document.body?.textContent.includes("49.99"))).observe(document, { subtree: true, childList: true }));
  const answered = new Promise((resolve) =>
    page.route("**/v1/invoices/*", async (route) => resolve(await route.fulfill({ json: { ...(await (await route.fetch()).json()), id: "inv_other" } }))),
  );
  await page.route("**/*.wasm", (route) => answered.then(() => route.continue()));
  await open();
  await checkout.expectNotice("badReply");
  expect(await page.evaluate(() => window.wasShown)).toBe(false);
  await page.unrouteAll({ behavior: "ignoreErrors" });
});
