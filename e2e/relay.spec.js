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
    use(async (service, fields, env = {}) => {
      const start = async () => own(await startRelay({ PAYPANE_PROVIDER: service, PAYPANE_UPSTREAM: sandbox.standIns, PAYPANE_API_KEY: sandbox.apiKey, ...env }));
      const invoice = { ...(await sandbox.deposit(service, fields)), relay: await start() };
      const headers = { "x-session-token": invoice.session_token, "x-signature": invoice.signature };
      const ask = async (route = "", body) => {
        const reply = await fetch(`${invoice.relay.url}/v1/invoices/${invoice.id}${route}`, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) });
        return { ...(await reply.json()), httpStatus: reply.status, wait: Number(reply.headers.get("retry-after")) };
      };
      const press = (token, ...cleared) => ask("/address", { ...token, replaces: cleared.map(({ address }) => address) });
      return Object.assign(invoice, { ask, press, start });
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

test("presses that race or follow get one address, and it is replaced only once every earlier one is cleared", async ({ relayed }) => {
  const invoice = await relayed("pepay");
  const quotes = [...(await Promise.all([invoice.press(USDC), invoice.press(USDC), invoice.press(USDC)])), await invoice.press(USDC)];
  const first = await invoice.control({});
  expect([first.quoteCalls, ...quotes]).toMatchObject([1, ...quotes.map(() => ({ address: first.address, expiresAt: quotes[0].expiresAt }))]);
  const listed = { address: first.address, id: "123", symbol: "USDC", network: "local", amount: "100.1", rate: "1", expiresAt: quotes[0].expiresAt };
  expect(await invoice.press(USDT)).toMatchObject({ httpStatus: 428, error: expect.any(String), addresses: [listed] });
  const second = await invoice.press(USDT, first);
  expect((await invoice.press(USDC, second)).httpStatus).toBe(428);
  const third = await invoice.press(USDC, first, second);
  expect(await invoice.control({})).toMatchObject({ address: third.address, quoteCalls: 3 });
  expect(await invoice.ask("/tokens")).toMatchObject({ unanswered: false, addresses: [listed, { address: second.address }, { address: third.address }] });
});

test("a lapsed address outlives a restart and Pepay's session, and one that a part has locked needs no clearing", async ({ relayed, unpack }) => {
  const invoice = await relayed("pepay", { quoteSeconds: 0 }, { PAYPANE_DATA: unpack().folder });
  const { address } = await invoice.press(USDC);
  await invoice.relay.stop();
  invoice.relay = await invoice.start();
  expect(await invoice.press(USDC)).toMatchObject({ httpStatus: 428, addresses: [{ address }] });
  await invoice.control({ receive: "40" });
  expect(await invoice.press(USDC)).toMatchObject({ address, amount: "60.06" });
  await invoice.control({ status: "expired", fault: "old-session" });
  invoice.relay = await invoice.start();
  expect(await invoice.ask("/tokens")).toMatchObject({ tokens: [], addresses: [{ address }] });
  const stranger = await fetch(`${invoice.relay.url}/v1/invoices/${invoice.id}/tokens`, { headers: { "x-session-token": "pst_1", "x-signature": "1" } });
  expect(stranger.status).toBe(403);
});

test("an address is not given again once a call may have replaced it, and is when Pepay refused that call", async ({ relayed }) => {
  const invoice = await relayed("pepay", { retryAfter: "0 seconds" });
  const first = await invoice.press(USDC);
  await invoice.control({ fault: "limited-address" });
  expect((await invoice.press(USDT, first)).httpStatus).toBe(503);
  expect((await invoice.press(USDC)).address).toBe(first.address);
  await invoice.control({ fault: "lost-address" });
  expect((await invoice.press(USDT, first)).httpStatus).toBe(502);
  expect([(await invoice.ask("/tokens")).unanswered, (await invoice.press(USDC)).httpStatus]).toEqual([true, 428]);
  const second = await invoice.press(USDC, first);
  expect(await invoice.control({})).toMatchObject({ address: second.address, quoteCalls: 3 });
  expect((await invoice.ask("/tokens")).unanswered).toBe(false);
});

test("a call that outlasts the payer's wait cannot replace the next press's address", async ({ relayed }) => {
  const invoice = await relayed("pepay");
  await invoice.control({ fault: "slow-address" });
  expect((await invoice.press(USDT)).httpStatus).toBe(504);
  const answers = await Promise.all([invoice.press(USDC), invoice.press(USDT)]);
  const { address, quoteCalls } = await invoice.control({});
  expect([quoteCalls, ...answers]).toMatchObject([1, { httpStatus: 428 }, { address }]);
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

test("/readyz and the log name a wrong key from the start, a broken config and a provider that is down", async ({ sandbox, unpack, own }) => {
  const calls = [];
  const provider = own(await serve(({ headers: { authorization } }, response) => calls.push(authorization) && response.end()));
  const [{ site }, env] = [unpack(), { PAYPANE_PROVIDER: "btpay", PAYPANE_UPSTREAM: provider.url, PAYPANE_API_KEY: "right-key" }];
  const relay = own(await startRelay({ ...env, PAYPANE_SITE: site }));
  const ready = ({ url } = relay) => fetch(`${url}/readyz`).then(async (reply) => `${reply.status} ${await reply.text()}`);
  expect([await ready(), await ready(), calls]).toEqual(['200 {"status":"ok"}', '200 {"status":"ok"}', ["Bearer right-key", undefined]]);
  writeFileSync(join(site, "config.json"), "{");
  expect(await ready()).toMatch(/^503 .*config.json: line 1/);
  expect((await fetch(`${relay.url}/healthz`)).status).toBe(200);
  for (const name of ["btpay", "swiftpay", "pepay"]) {
    const wrong = own(await startRelay({ ...env, PAYPANE_PROVIDER: name, PAYPANE_UPSTREAM: sandbox.standIns, PAYPANE_API_KEY: "wrong-key" }));
    await expect.poll(() => wrong.log).toContain("refused the relay's key");
    expect(await ready(wrong)).toMatch(/^503 .*refused the relay's key/);
    expect(wrong.log).not.toContain("wrong-key");
  }
  provider.stop();
  for (const name of ["btpay", "butterpay"]) {
    const cutOff = own(await startRelay({ ...env, PAYPANE_PROVIDER: name }));
    expect(await ready(cutOff)).toMatch(/^503 .*is down/);
    await fetch(`${cutOff.url}/v1/invoices/A1B2C3D4-E5F6A7B8`);
    await expect.poll(() => cutOff.log).toContain("is down");
  }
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
  const hidden = [".env", ".paypane/site.json", "nginx.conf", "nginx.conf.bak", "Caddyfile", "_worker.js", "_headers", "paypane.service", "relay.env", "notes.css", "backup.zip", "netlify/edge.js"];
  const shown = [".well-known/security.txt", "terms.pdf"];
  for (const folder of [".paypane", ".well-known", "netlify"]) mkdirSync(join(site, folder));
  for (const name of [...hidden, ...shown]) writeFileSync(join(site, name), sandbox.apiKey);
  writeFileSync(join(site, "manifest.json"), '{"version": 1, "links": {}}');
  symlinkSync(join(site, "notes.css"), join(site, "soft.css"));
  linkSync(join(site, "notes.css"), join(site, "hard.css"));
  const files = { PAYPANE_API_KEY_FILE: `${site}/assets/../notes.css`, PAYPANE_LINKS: join(site, "manifest.json"), PAYPANE_DATA: join(site, ".well-known"), PAYPANE_SITE: site };
  const { url } = own(await startRelay({ PAYPANE_PROVIDER: "pepay", PAYPANE_UPSTREAM: sandbox.standIns, ...files }));
  const names = [...hidden, ...shown, "manifest.json", "soft.css", "hard.css", "%2Eenv", "/notes%2ecss", "notes.css/", "assets/..%2fnotes.css", ".well-known/paypane.sqlite", ".well-known/paypane.sqlite-wal"];
  const served = await Promise.all(names.map(async (name) => (await fetch(`${url}/${name}`)).status !== 404 && name));
  expect(served.filter(Boolean)).toEqual(shown);
  for (const page of ["", "pay/", "Pay/inv_1", "locales/de.json"]) expect((await fetch(`${url}/${page}`)).status, page).toBe(200);
});

test("a mistake that the page passes over keeps the shop in frame-ancestors, and the relay ready", async ({ sandbox, unpack, own }) => {
  const { site } = unpack({ allowedOrigins: ["https://shop.example.com"], branding: { supportUrl: "help@example.com" } });
  const { url } = own(await startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: sandbox.checkout, PAYPANE_SITE: site }));
  expect((await fetch(`${url}/pay/inv_1`)).headers.get("content-security-policy")).toBe("frame-ancestors 'self' https://shop.example.com");
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
});
