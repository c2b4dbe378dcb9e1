// The page that the relay serves with its invoice inside.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test as base } from "./support/fixtures.js";
import { serve, startOneProcess } from "./support/servers.js";

const test = base.extend({
  /** A relay whose API gives `answer`'s reply. */
  relayBefore: ({ unpack, own }, use) =>
    use(async (answer, changes) => {
      const [{ folder, site }, api] = [unpack(changes), own(await serve(answer))];
      return { site, url: own(await startOneProcess(folder, { site, api: api.url })).url };
    }),
});

/** The relay leaves out an invoice that is slow to come, as any can be on a busy machine. */
const filledPage = async (url) => {
  let reply;
  await expect.poll(async () => (await (reply = await fetch(url)).clone().text()).includes('name="paypane-invoice"')).toBe(true);
  return reply;
};

const publicPart = async (sandbox) => (await fetch(`${sandbox.checkout}/v1/invoices/${(await sandbox.invoice()).id}`)).json();

test("the HTML alone paints the merchant and the amount, in the theme, and the merchant's text stays text", async ({ relayBefore, sandbox, page, checkout }) => {
  const description = `"><script>window.ran = 1</script><title></style> &amp; style-src 'self' <link rel="stylesheet" href="config.json">`;
  const invoice = { ...(await publicPart(sandbox)), description };
  const relay = await relayBefore((_, response) => response.end(JSON.stringify(invoice)));
  appendFileSync(join(relay.site, "theme.css"), "\r\n[data-part=amount] { color: rgb(1, 2, 3) }\r\n");
  const url = `${relay.url}/pay/${invoice.id}`;
  const reply = await filledPage(url);
  expect(reply.headers.get("cache-control")).toBe("no-store");
  const body = await reply.text();
  await page.route("**/*", (route) => route.request().url() === url && route.fulfill({ contentType: "text/html", body }));
  await page.goto(url, { waitUntil: "commit" });
  await expect(checkout.part("amount")).toHaveText("$49.99");
  await expect(checkout.part("amount")).toHaveCSS("color", "rgb(1, 2, 3)");
  await expect(checkout.part("merchant")).toHaveText(invoice.merchantName);
  await expect(checkout.part("description")).toHaveText(description);
});

test("the first frame has the amount, though the HTML comes in two parts", async ({ relayBefore, sandbox, page, own }) => {
  const invoice = await publicPart(sandbox);
  const relay = await relayBefore((_, response) => response.end(JSON.stringify(invoice)));
  const path = `/pay/${invoice.id}`;
  const [head, skeleton] = (await (await filledPage(relay.url + path)).text()).split(/(?=<div id="app">)/);
  const host = own(
    await serve(({ url }, response) => {
      if (url !== path) return;
      response.setHeader("content-type", "text/html").write(head);
      setTimeout(() => response.end(skeleton), 1000);
    }),
  );
  await page.addInitScript(() => requestAnimationFrame(() => (window.first = document.querySelector("[data-part=amount]")?.textContent ?? "nothing")));
  await page.goto(host.url + path, { waitUntil: "commit" });
  expect(await (await page.waitForFunction(() => window.first)).jsonValue()).toBe("$49.99");
});

test("the first amount is written as Intl writes it", async ({ page, sandbox }) => {
  await page.route("**/intl.js", (route) => route.fulfill({ path: "src/js/intl.js" }));
  await page.goto(`${sandbox.checkout}/config.json`);
  const amounts = ["0", "0.5", "007", "12.30", "999.999", "1000", "1049.900000", "123456789012345678.01"];
  for (const languages of [["en-US"], ["de"], ["en-IN"], ["en-GB", "en-US"]]) {
    const [first, later] = await page.evaluate(
      async ([wanted, decimals]) => {
        Object.defineProperty(navigator, "languages", { value: wanted, configurable: true });
        const { formatAmount, formatFirstAmount } = await import(`/${wanted}/intl.js`);
        const cases = decimals.flatMap((decimal) => [["en", decimal, "USD"], ["en", decimal, "EUR"], ["de", decimal, "USD"]]);
        return [formatFirstAmount, formatAmount].map((format) => cases.map((given) => format(...given)));
      },
      [languages, amounts],
    );
    expect(first).toEqual(later);
  }
});

test("the page goes by its own read, not by what was written into it", async ({ relayBefore, sandbox, page, checkout }) => {
  const invoice = await publicPart(sandbox);
  let status = "PAID";
  const relay = await relayBefore((_, response) => response.end(JSON.stringify({ ...invoice, status })));
  const url = `${relay.url}/pay/${invoice.id}`;
  const body = await (await filledPage(url)).text();
  status = "PENDING";
  await page.route(url, (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto(url);
  await checkout.expectState("open");
});

test("a provider that never answers does not hold the page back", async ({ relayBefore }) => {
  let hasEnded = false;
  const relay = await relayBefore(({ url }, response) => url.includes("inv_own") && response.on("close", () => (hasEnded = true)));
  // The API's own route waits as long as the relay ever does.
  const asked = fetch(`${relay.url}/v1/invoices/inv_own`).catch(() => {});
  const page = await (await Promise.race([fetch(`${relay.url}/pay/inv_1`), asked])).text();
  expect([page.includes('id="skeleton"'), page.includes('name="paypane-invoice"'), hasEnded]).toEqual([true, false, false]);
});
