import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { Checkout } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { test } from "./support/links.js";
import { freePort } from "./support/processes.js";
import { runNginx, serveFiles, startCaddy, startCloudflare, startNetlify, startNginx, startOneProcess, startResolver, startServe } from "./support/servers.js";
import { findings } from "./support/setup-check.js";

const valuesFor = (sandbox, site) => ({ site, api: sandbox.checkout, rpcs: sandbox.chains.map(({ rpcUrl }) => rpcUrl), shop: sandbox.shop, pairing: new URL(sandbox.config.walletConnect.relayUrl).origin });

for (const [name, start] of [["nginx", startNginx], ["Caddy", startCaddy], ["Cloudflare's runtime", startCloudflare], ["the relay alone", startOneProcess]]) {
  test(`${name} takes a payment and a subscription, and passes the set-up check`, async ({ unpack, own, sandbox, page, checkout, wallet, chain, request }) => {
    const { folder, site } = unpack();
    const { url } = own(await start(folder, valuesFor(sandbox, site)));
    const invoice = await sandbox.invoice();
    const index = await page.goto(`${url}/pay/${invoice.id}`);
    expect(index.headers()["content-security-policy"]).toMatch(new RegExp(`frame-ancestors 'self' .*${sandbox.shop}`));
    await checkout.pay();
    await checkout.expectState("paid");
    expect(await chain.balance("USDT", wallet.address)).toBe(50_010_000n);
    await page.goto(`${url}/subscribe/${(await sandbox.plan()).id}`);
    await wallet.fund({ USDC: "100" });
    await checkout.pay();
    await checkout.expectState("subscribed");
    expect(await findings(page, url, ["warn", "fail"])).toEqual([]);

    const wasm = `${url}/assets/${readdirSync(join(site, "assets")).find((file) => file.endsWith(".wasm"))}`;
    // Cloudflare compresses at its edge, which is no part of the runtime.
    for (const encoding of start === startCloudflare ? [] : ["br", "gzip"]) {
      const reply = await request.get(wasm, { headers: { "accept-encoding": encoding } });
      expect(reply.headers()).toMatchObject({ "content-encoding": encoding, "content-type": "application/wasm", vary: expect.stringMatching(/accept-encoding/i) });
    }
    const missing = await request.get(`${url}/assets/paypane-000000000000.wasm`);
    expect([missing.status(), missing.headers()["cache-control"] ?? ""]).toEqual([404, expect.not.stringContaining("max-age")]);
    // A server that refuses a body unread may reset the connection, which is all that `maxRetries` retries.
    const ask = (path, options) => request.fetch(url + path, { maxRetries: 3, ...options });
    const post = (path) => ask(path, { method: "POST", headers: { "x-api-key": sandbox.apiKey }, data: { amountUsd: "1" } });
    for (const reply of [await post("/v1/invoices"), await post(`/v1/invoices/${invoice.id}`), await ask("/v1/invoices/x%2F..%2F..%2F..%2Fv1%2Fother")]) {
      expect([403, 404, 405]).toContain(reply.status());
    }
  });
}

for (const [name, start] of [["nginx", startNginx], ["Caddy", startCaddy], ["Cloudflare's runtime", startCloudflare], ["Netlify's function", startNetlify], ["paypane serve", startServe]]) {
  test(`behind ${name}, a payment link is paid with every provider`, async ({ unpack, own, sandbox, sell, context, wallet, chain }) => {
    const payments = {
      butterpay: (checkout) => checkout.pay(),
      btpay: (_, id) => sandbox.control(id, { receive: "1", confirm: true }),
      swiftpay: (_, id) => sandbox.control(id, { receive: "49.99", confirm: true }),
      async pepay(checkout, id) {
        await checkout.action("get-address").click();
        await expect(checkout.part("address")).toBeVisible();
        await expect(checkout.part("address")).toContainText((await sandbox.control(id, {})).address, { ignoreCase: true });
        await sandbox.control(id, { receive: "49.99", confirm: true });
      },
    };
    const pay = async ([provider, send]) => {
      const [{ folder, site }, relay, page] = [unpack(), await sell(provider, { PAYPANE_SITE: "" }), await context.newPage()];
      const { url } = own(await start(folder, { ...valuesFor(sandbox, site), api: relay.url }));
      await page.goto(`${url}/buy/kettle?theme=dark`, { waitUntil: "commit" });
      const checkout = new Checkout(page);
      await checkout.expectState("open");
      await expect(checkout.part("amount")).toContainText("49.99");
      await send(checkout, new URL(page.url()).pathname.split("/").pop());
      await checkout.expectState("paid");
      expect([provider, relay.made()]).toEqual([provider, 1]);
    };
    await Promise.all(Object.entries(payments).map(pay));
    expect(await chain.balance("USDT", wallet.address)).toBe(50_010_000n);
  });
}

test("nginx starts with no DNS, follows the API to a new address, and speaks HTTP/1.1", async ({ unpack, own, sandbox }) => {
  const [port, resolver] = [await freePort(), own(await startResolver())];
  // Two loopback addresses need Linux.
  test.skip(process.platform !== "linux");
  for (const address of ["127.0.0.1", "127.0.0.2"]) {
    const server = createServer(({ httpVersion }, response) => response.end(`${address} ${httpVersion}`)).listen(port, address);
    await once(server, "listening");
    own({ stop: () => server.close().closeAllConnections() });
  }
  const { folder, site } = unpack();
  const { url } = own(await startNginx(folder, { ...valuesFor(sandbox, site), api: `http://api.test:${port}`, resolver: resolver.at }));
  for (const address of ["127.0.0.1", "127.0.0.2"]) {
    resolver.address = address;
    await expect.poll(async () => (await fetch(`${url}/v1/config`)).text()).toBe(`${address} 1.1`);
  }
});

test("a header that names an earlier build's script still takes a payment, and the check says to drop it", async ({ unpack, own, sandbox, page, checkout, wallet }) => {
  const { folder, site } = unpack({ apiBaseUrl: sandbox.checkout, walletConnect: undefined, merchants: [{ id: sandbox.config.merchants[0].id }] });
  const port = await freePort();
  const stale = `default-src 'none'; script-src 'self' 'wasm-unsafe-eval' 'sha256-${"A".repeat(43)}='; style-src 'self'; img-src 'self' data:; connect-src 'self' http://127.0.0.1:* http://localhost:*`;
  const server = `types { text/html html; text/css css; text/javascript js; } server { listen 127.0.0.1:${port}; root ${site}; add_header Content-Security-Policy "${stale}"; }`;
  const { url } = own(await runNginx(folder, port, server));
  page.context().expectBreach = /inline script/;
  await page.goto(`${url}/?invoice=${(await sandbox.invoice()).id}`);
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toHaveLength(2);
  expect((await findings(page, url, ["warn"])).join()).toContain("Take script-src and default-src out");
});

test("the archive pays on a plain file server with only config.json edited", async ({ unpack, own, sandbox, page, checkout, wallet }) => {
  const { url } = own(await serveFiles(unpack({ apiBaseUrl: `${sandbox.checkout}/`, payPaths: false }).site));
  const { id } = await sandbox.invoice();
  await page.goto(`${url}/?invoice=${id}`);
  await checkout.expectState("open");
  expect(await checkout.scanQr()).toBe(`${url}/?invoice=${id}`);
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toHaveLength(2);
});

test("under a sub-path one edit is enough, and the check page names it", async ({ unpack, own, sandbox, page, checkout, wallet }) => {
  const { folder, site } = unpack({ apiBaseUrl: sandbox.checkout }, "shop/checkout");
  const url = `${own(await serveFiles(folder)).url}/shop/checkout`;
  expect((await findings(page, url, ["fail"])).join()).toContain('Change <base href> in index.html to "/shop/checkout/"');
  const index = join(site, "index.html");
  writeFileSync(index, readFileSync(index, "utf8").replace('<base href="/"', '<base href="/shop/checkout/"'));
  await page.goto(`${url}/?invoice=${(await sandbox.invoice()).id}&lang=fr`);
  await checkout.pay();
  await checkout.expectState("paid");
  await expect(page.locator("html")).toHaveAttribute("lang", "fr");
  expect(wallet.sent).toHaveLength(2);
});

test("the archive matches its checksum, holds nothing of the sandbox, and deploy/ leaves the script policy to the page", () => {
  const [sum, name] = readFileSync(join("release", readdirSync("release").find((file) => file.endsWith(".sha256"))), "utf8").trim().split(/\s+/);
  expect(createHash("sha256").update(readFileSync(join("release", name))).digest("hex")).toBe(sum);
  const index = readFileSync("dist/index.html", "utf8");
  expect(index + readdirSync("dist", { recursive: true })).not.toMatch(/demo|unsafe-inline|'unsafe-eval/);
  for (const file of ["nginx.conf", "Caddyfile", "netlify/_headers", "cloudflare-pages/_headers"]) expect(readFileSync(`deploy/${file}`, "utf8"), file).not.toMatch(/(script|default)-src/);
});
