// The real relay in front of the providers' stand-ins, asked as a page asks it.
import { linkSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test as base } from "./support/fixtures.js";
import { startRelay } from "./support/processes.js";
import { serve } from "./support/servers.js";

const USDC = { tokenId: "123", network: "local" };
const USDT = { tokenId: "usdt-solana", network: "solana" };

const test = base.extend({
  /** Makes an invoice, and a relay of its own to ask for it. */
  relayed: ({ sandbox, own }, use) =>
    use(async (service, fields) => {
      const relay = own(await startRelay({ PAYPANE_PROVIDER: service, PAYPANE_UPSTREAM: sandbox.standIns, PAYPANE_API_KEY: sandbox.apiKey }));
      const invoice = await sandbox.deposit(service, fields);
      const headers = { "x-session-token": invoice.session_token, "x-signature": invoice.signature };
      const ask = async (route = "", body) => {
        const reply = await fetch(`${relay.url}/v1/invoices/${invoice.id}${route}`, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) });
        return { ...(await reply.json()), httpStatus: reply.status, wait: Number(reply.headers.get("retry-after")) };
      };
      return { ...invoice, relay, ask, press: (token) => ask("/address", token) };
    }),
});

test("the rest of a SwiftPay invoice goes where its first part went, whatever the target says", async ({ relayed, sandbox }) => {
  const second = sandbox.chains[1];
  for (const network of [second.key, String(second.chainId)]) {
    const invoice = await relayed("swiftpay", { form: "fixture" });
    await invoice.control({ receive: "40", network });
    expect((await invoice.ask()).destinations.map(({ chainId }) => chainId)).toEqual([second.chainId]);
  }
});

test("a 400 does not make an invoice vanish", async ({ relayed }) => {
  const [fresh, known] = [await relayed("pepay"), await relayed("swiftpay")];
  await known.ask();
  for (const invoice of [fresh, known]) await invoice.control({ fault: "400" });
  expect(await fresh.ask()).toMatchObject({ httpStatus: 502, error: expect.stringContaining("rejected") });
  await expect.poll(known.ask).toMatchObject({ httpStatus: 200, stale: true });
});

test("Pepay's older ids open, and ones that can be counted through do not", async ({ relayed }) => {
  const invoice = await relayed("pepay", { hasOlderId: true });
  expect(await invoice.ask()).toMatchObject({ httpStatus: 200, id: invoice.id });
  expect((await invoice.ask("/tokens")).tokens).toHaveLength(2);
  for (const id of ["inv_000123", "inv_a1"]) expect((await fetch(`${invoice.relay.url}/v1/invoices/${id}`)).status).toBe(404);
});

test("Pepay's wait reaches the page as a header, and no route calls Pepay during it", async ({ relayed, sandbox }) => {
  for (const route of ["", "/tokens"]) {
    const invoice = await relayed("pepay", { retryAfter: "15 minutes" });
    if (route) await invoice.ask();
    await invoice.control({ fault: "429" });
    const replies = [await invoice.ask(route)];
    const [calls, other] = [await invoice.control({}), await sandbox.deposit("pepay")];
    replies.push(await invoice.ask("/tokens"), await invoice.press(USDC));
    for (const { httpStatus, wait } of replies) expect([httpStatus, wait > 840 && wait <= 901]).toEqual([503, true]);
    expect((await fetch(`${invoice.relay.url}/v1/invoices/${other.id}`)).status).toBe(503);
    expect([await invoice.control({}), (await other.control({})).reads]).toEqual([calls, 0]);
  }
});

test("presses that race or follow get one address, until another token or the quote's end replaces it", async ({ relayed }) => {
  const invoice = await relayed("pepay");
  const quotes = [...(await Promise.all([invoice.press(USDC), invoice.press(USDC), invoice.press(USDC)])), await invoice.press(USDC)];
  const { address, quoteCalls } = await invoice.control({});
  expect([quoteCalls, ...quotes]).toMatchObject([1, ...quotes.map(() => ({ address, expiresAt: quotes[0].expiresAt }))]);
  await invoice.press(USDT);
  const again = await invoice.press(USDC);
  expect(await invoice.control({})).toMatchObject({ address: again.address, quoteCalls: 3 });

  const brief = await relayed("pepay", { quoteSeconds: 1 });
  const first = await brief.press(USDC);
  await expect.poll(async () => (await brief.press(USDC)).address).not.toBe(first.address);
});

test("an address is not given again once a call may have replaced it, and is when Pepay refused that call", async ({ relayed }) => {
  const invoice = await relayed("pepay", { retryAfter: "0 seconds" });
  const first = await invoice.press(USDC);
  await invoice.control({ fault: "limited-address" });
  expect((await invoice.press(USDT)).httpStatus).toBe(503);
  expect((await invoice.press(USDC)).address).toBe(first.address);
  await invoice.control({ fault: "lost-address" });
  expect((await invoice.press(USDT)).httpStatus).toBe(502);
  const second = await invoice.press(USDC);
  expect(await invoice.control({})).toMatchObject({ address: second.address, quoteCalls: 3 });
});

test("a call that outlasts the payer's wait cannot replace the next press's address", async ({ relayed }) => {
  const outcome = async (next) => {
    const invoice = await relayed("pepay");
    await invoice.control({ fault: "slow-address" });
    expect((await invoice.press(USDT)).httpStatus).toBe(504);
    const { address } = await invoice.press(next);
    const now = await invoice.control({});
    return [now.address === address, now.quoteCalls];
  };
  expect(await Promise.all([outcome(USDC), outcome(USDT)])).toEqual([[true, 2], [true, 1]]);
});

test("a desktop pays the address that it was given, after a phone has pressed too", async ({ openDeposit, checkout, wallet, chain, browser }) => {
  const invoice = await openDeposit("pepay", { inSession: true, confirmSeconds: 1 });
  await wallet.fund({ USDC: "10" });
  await checkout.action("get-address").click();
  await expect(checkout.part("address")).toBeVisible();
  const address = await checkout.scanQr();
  const phone = await browser.newPage();
  await phone.goto(invoice.url);
  await phone.locator("[data-action=get-address]").click();
  await expect(phone.locator("[data-part=address]")).toContainText(new RegExp(address, "i"));
  await phone.close();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(await chain.balance("USDC", (await invoice.control({})).address)).toBe(100_100_000n);
});

test("/readyz names a broken config, a refused key and a provider that is down, and never uses the key", async ({ sandbox, unpack, own }) => {
  const calls = [];
  const provider = own(await serve(({ headers }, response) => calls.push(headers.authorization) && response.writeHead(headers.authorization ? 401 : 404).end()));
  const [{ site }, env] = [unpack(), { PAYPANE_PROVIDER: "btpay", PAYPANE_UPSTREAM: provider.url, PAYPANE_API_KEY: "wrong" }];
  const relay = own(await startRelay({ ...env, PAYPANE_SITE: site }));
  const ready = ({ url } = relay) => fetch(`${url}/readyz`).then(async (reply) => `${reply.status} ${await reply.text()}`);
  expect([await ready(), await ready(), calls]).toEqual(['200 {"status":"ok"}', '200 {"status":"ok"}', [undefined]]);
  await fetch(`${relay.url}/v1/invoices/${(await sandbox.deposit("btpay")).id}`);
  expect(await ready()).toMatch(/^503 .*refused the relay's key/);
  writeFileSync(join(site, "config.json"), "{");
  expect(await ready()).toMatch(/^503 .*config.json: line 1/);
  expect((await fetch(`${relay.url}/healthz`)).status).toBe(200);
  provider.stop();
  for (const name of ["btpay", "butterpay"]) expect(await ready(own(await startRelay({ ...env, PAYPANE_PROVIDER: name })))).toMatch(/^503 .*is down/);
});

test("BTPay's address is withheld while the end of its rate cannot be read", async ({ relayed }) => {
  const invoice = await relayed("btpay");
  await invoice.control({ fault: "no-rate-end" });
  expect(await invoice.ask()).toMatchObject({ status: "pending", destinations: [{ address: null }], paymentUrl: expect.stringContaining("/checkout/") });
  await invoice.control({});
  await expect.poll(invoice.ask).toMatchObject({ destinations: [{ address: invoice.address }] });
});

test("the site's folder gives away no secret and no host's file, whatever its name", async ({ sandbox, unpack, own }) => {
  const { site } = unpack();
  const hidden = [".env", ".paypane/site.json", "nginx.conf", "nginx.conf.bak", "Caddyfile", "_worker.js", "_headers", "paypane.service", "relay.env", "notes.txt", "notes.txt~"];
  const shown = [".well-known/security.txt", "terms.txt"];
  for (const folder of [".paypane", ".well-known"]) mkdirSync(join(site, folder));
  for (const name of [...hidden, ...shown]) writeFileSync(join(site, name), sandbox.apiKey);
  writeFileSync(join(site, "shop.json"), '{"version": 1, "links": {}}');
  symlinkSync(join(site, ".env"), join(site, "soft.txt"));
  linkSync(join(site, "notes.txt"), join(site, "hard.txt"));
  const files = { PAYPANE_API_KEY_FILE: `${site}/assets/../notes.txt`, PAYPANE_LINKS: join(site, "shop.json"), PAYPANE_SITE: site };
  const { url } = own(await startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: sandbox.checkout, ...files }));
  const names = [...hidden, ...shown, "shop.json", "soft.txt", "hard.txt", "%2Eenv", "/notes%2etxt", "notes.txt/", "assets/..%2fnotes.txt"];
  const served = await Promise.all(names.map(async (name) => (await fetch(`${url}/${name}`)).status !== 404 && name));
  expect(served.filter(Boolean)).toEqual(shown);
});

test("a mistake that the page passes over keeps the shop in frame-ancestors, and the relay ready", async ({ sandbox, unpack, own }) => {
  const { site } = unpack({ allowedOrigins: ["https://shop.example.com"], branding: { supportUrl: "help@example.com" } });
  const { url } = own(await startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: sandbox.checkout, PAYPANE_SITE: site }));
  expect((await fetch(`${url}/pay/inv_1`)).headers.get("content-security-policy")).toBe("frame-ancestors 'self' https://shop.example.com");
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
});
