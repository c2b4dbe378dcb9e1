// What a payment link keeps from one visit to the next, and how each host passes it on.
import { cpSync } from "node:fs";
import { test as withFolder } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { BILL, KETTLE, PASSWORD, buy, desk, isCreation, test, trigger } from "./support/links.js";
import { startPostgres } from "./support/postgres.js";
import { serve, startCaddy, startCloudflare, startNetlify, startNginx, startOneProcess, startServe } from "./support/servers.js";

const invoiceIn = (url) => /inv_\w+/.exec(url)[0];

for (const [kind, link] of [["plain link", KETTLE], ["form", { ...KETTLE, quantity: { max: 2 } }]]) {
  test(`starting again keeps the reference of a ${kind}, and a later visit does not`, async ({ sell, sandbox, page, checkout }) => {
    const relay = await sell("butterpay", PASSWORD, { kettle: link });
    const orderAndExpire = async () => {
      if (link.quantity) await checkout.action("continue").click();
      await checkout.expectState("open");
      await page.waitForURL(/\/pay\//);
      const id = invoiceIn(page.url());
      await trigger(sandbox, "expire", id);
      await checkout.expectState("expired");
      return (await desk(relay, `/orders.csv?q=${id}`)).text();
    };
    await page.goto(`${relay.url}/buy/kettle?reference=cart%2017`);
    expect(await orderAndExpire()).toContain(",cart 17,");
    const other = await page.context().newPage();
    await other.goto(`${relay.url}/buy/kettle?reference=another`);
    if (link.quantity) await other.locator("[data-action=continue]").click();
    await other.waitForURL(/\/pay\//);
    await trigger(sandbox, "expire", invoiceIn(other.url()));
    await checkout.action("start-again").click();
    expect(await orderAndExpire()).toContain(",cart 17,");
    await page.goto(`${relay.url}/buy/kettle`);
    expect(await orderAndExpire()).toContain(",USD,,inv_");
  });
}

test("an order that is resumed keeps its own reference", async ({ sell, page, checkout, wallet }) => {
  const relay = await sell("butterpay", PASSWORD);
  wallet.once("eth_sendTransaction", () => Promise.reject({ code: 4001, message: "User rejected" }));
  await page.goto(`${relay.url}/buy/kettle?reference=first`);
  await checkout.pay("USDT");
  await checkout.expectNotice("refused");
  const url = page.url();
  for (const query of ["", "?reference=second"]) {
    await page.goto(`${relay.url}/buy/kettle${query}`);
    await expect(page).toHaveURL(url);
  }
});

test("on PostgreSQL too, a closed order holds its bill while it cannot be read", async ({ sell, own }) => {
  const relay = await sell("butterpay", { ...PASSWORD, PAYPANE_DATABASE_URL: own(await startPostgres()).url }, { kettle: BILL });
  const { id } = await buy(relay);
  const answerWith = (status) => (relay.line.meddle = (request, response) => !isCreation(request) && request.url.includes(id) && response.writeHead(status).end("{}"));
  const close = async () => {
    expect(await buy(relay)).toMatchObject({ waitsFor: "earlier" });
    const [path] = /\/orders\/[\w-]+\/close[^"]*/.exec(await (await desk(relay, "/orders?q=attention")).text());
    await desk(relay, path, { method: "POST" });
  };
  answerWith(404);
  await close();
  answerWith(500);
  await close();
  expect((await buy(relay)).id).toMatch(new RegExp(`^(?!${id})inv_`));
});

for (const [name, start] of [["nginx", startNginx], ["Caddy", startCaddy], ["Cloudflare's runtime", startCloudflare], ["Netlify's function", startNetlify], ["paypane serve", startServe]]) {
  withFolder(`${name} passes on a link in any letter case`, async ({ folder, site, own }) => {
    cpSync("dist", site, { recursive: true });
    const api = own(await serve(({ method, url }, response) => response.setHeader("content-type", "text/html").end(`${method} ${url}`)));
    const { url } = own(await start(folder, { site, api: api.url, shop: "https://shop.test", rpcs: [], pairing: "" }));
    for (const [method, path] of [["GET", "/Buy/mug?lang=de"], ["POST", "/BUY/MUG"]]) {
      const reply = await fetch(url + path, { method });
      expect([await reply.text(), reply.headers.get("content-type")]).toEqual([`${method} ${path}`, "text/html"]);
    }
  });
}

withFolder("the relay logs a refusal of a route that it only passes on", async ({ own }) => {
  const api = own(await serve((_, response) => response.writeHead(403).end("{}")));
  const relay = own(await startOneProcess(undefined, { site: "dist", api: api.url }));
  await fetch(`${relay.url}/v1/invoices/inv_1`);
  await expect.poll(() => relay.log).toContain("the provider answered 403");
});
