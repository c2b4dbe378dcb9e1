import { expect, test } from "./support/fixtures.js";

test.describe("in a browser set to Egyptian Arabic", () => {
  test.use({ locale: "ar-EG", permissions: ["clipboard-read", "clipboard-write"] });

  test("the page is mirrored, and fetches that language alone", async ({ open, page, checkout }) => {
    const locales = [];
    page.on("request", (request) => locales.push(...(/locales\/.*/.exec(request.url()) ?? [])));
    await open();
    await checkout.expectState("open");
    await expect(page.locator("html[lang=ar][dir=rtl]")).toBeAttached();
    expect((await checkout.part("logo").boundingBox()).x).toBeGreaterThan((await checkout.part("countdown").boundingBox()).x);
    await expect(checkout.part("amount")).toContainText("49.99");
    expect(locales).toEqual(["locales/ar.json"]);
  });

  test("the payer's pick is remembered, and the URL wins over it", async ({ open, page, checkout }) => {
    await open({ amountUsd: "1234.5" });
    await checkout.part("language").selectOption("de");
    await expect(checkout.part("amount")).toHaveText("1.234,50 $");
    await page.reload();
    await expect(page.locator("html[lang=de][dir=ltr]")).toBeAttached();
    await open({}, "?lang=zh-TW");
    await expect(page.locator("html")).toHaveAttribute("lang", "zh-Hant");
  });
});

test("the early script and the wasm choose the same language, so only one is fetched", async ({ open, page, checkout }) => {
  const locales = [];
  page.on("request", (request) => locales.push(...(/(?<=locales\/).*(?=\.json)/.exec(request.url()) ?? [])));
  for (const tag of ["zh-Hans-HK", "zh-HK", "iw-IL", "pt_PT", "de-CH-1996"]) {
    await open({}, `?lang=${tag}`);
    await expect(checkout.part("language")).toBeVisible();
  }
  expect(locales).toEqual(["zh-Hans", "zh-Hant", "he", "pt-BR", "de"]);
});

test("no digit of an amount passes through a float", async ({ open, checkout }) => {
  await open({ amountUsd: "9007199254740993.000001" });
  await checkout.expectState("open");
  await expect(checkout.part("amount")).toHaveText("$9,007,199,254,740,993.000001");
});

test("an added language takes a file and a config line, and what it lacks is English", async ({ open, page, configure }) => {
  await configure((config) => (config.languages = { el: "Ελληνικά" }));
  await page.route("**/locales/el.json", (route) => route.fulfill({ body: '\uFEFF{"picker.tokens": "Πληρωμή με",}' }));
  await open({}, "?lang=el");
  await page.getByText("Details", { exact: true }).click();
  await expect(page.getByRole("heading", { name: "Πληρωμή με" })).toBeVisible();
  await expect(page.getByRole("heading", { name: "Pay from your phone" })).toBeVisible();
});

test("a broken language file falls back to English, and the set-up check says why", async ({ open, page, sandbox }) => {
  await page.route("**/locales/he.json", (route) => route.fulfill({ body: '{"picker.tokens": ' }));
  // The early script, which guessed Hebrew, gets the invoice only after the wasm has chosen.
  await page.route("**/v1/invoices/*", (route) => page.locator("html[dir=ltr]").waitFor({ state: "attached" }).then(() => route.continue()), { times: 1 });
  await open({}, "?lang=he");
  await expect(page.getByRole("heading", { name: "Pay from your phone" })).toBeVisible();
  await expect(page.locator("html[lang=en][dir=ltr]")).toBeAttached();
  await page.goto(`${sandbox.checkout}/check.html`);
  await expect(page.locator("[data-verdict=warn]").first()).toContainText(/he\.json.*line 1 is not valid JSON/);
});

test("a language file that comes as a web page once is asked for again", async ({ open, page }) => {
  await page.route("**/locales/de.json", (route) => route.fulfill({ contentType: "text/html", body: "<!doctype html><p>Busy" }), { times: 1 });
  await open({}, "?lang=de");
  await expect(page.locator("[data-part=language]")).toHaveValue("de");
});
