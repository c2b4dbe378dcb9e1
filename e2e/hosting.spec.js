import { createHash } from "node:crypto";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./support/fixtures.js";
import { serveFiles, startCaddy, startNginx } from "./support/servers.js";

const findings = async (page, url, verdict) => {
  await page.goto(`${url}/check.html`);
  await expect(page.locator("#verdict")).toContainText("Problems:");
  return page.locator(`li:is(${verdict.map((name) => `[data-verdict=${name}]`)})`).allInnerTexts();
};

for (const [name, start] of [["nginx", startNginx], ["Caddy", startCaddy]]) {
  test(`the ${name} configuration takes a payment and passes the set-up check`, async ({ unpack, own, sandbox, page, checkout, wallet, chain, request }) => {
    const { folder, site } = unpack();
    const { url } = own(await start(folder, { site, api: sandbox.checkout, rpcs: sandbox.chains.map(({ rpcUrl }) => rpcUrl), shop: sandbox.shop }));
    const invoice = await sandbox.invoice();
    const index = await page.goto(`${url}/pay/${invoice.id}`);
    expect(index.headers()["content-security-policy"]).toContain(`frame-ancestors 'self' ${sandbox.shop}`);
    await checkout.pay();
    await checkout.expectState("paid");
    expect(await chain.balance("USDT", wallet.address)).toBe(50_010_000n);
    expect(await findings(page, url, ["warn", "fail"])).toEqual([]);

    const wasm = `${url}/assets/${readdirSync(join(site, "assets")).find((file) => file.endsWith(".wasm"))}`;
    for (const encoding of ["br", "gzip"]) {
      const reply = await request.get(wasm, { headers: { "accept-encoding": encoding } });
      expect(reply.headers()).toMatchObject({ "content-encoding": encoding, "content-type": "application/wasm", vary: expect.stringMatching(/accept-encoding/i) });
    }
    const post = (path) => request.post(url + path, { headers: { "x-api-key": sandbox.apiKey }, data: { amountUsd: "1" } });
    for (const reply of [await post("/v1/invoices"), await post(`/v1/invoices/${invoice.id}`), await request.get(`${url}/v1/invoices/x/../../../demo-wallet.js`)]) {
      expect([403, 404, 405]).toContain(reply.status());
    }
  });
}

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

test("the check page names a missing API, a wrong RPC, a wrong router and wrong decimals", async ({ unpack, own, sandbox, page, chain }) => {
  const [first, second] = structuredClone(sandbox.config.chains);
  first.router = { address: chain.otherRouter, differsFromApi: true };
  first.tokens[0].decimals = 18;
  second.rpcUrls = first.rpcUrls;
  const { url } = own(await serveFiles(unpack({ chains: [first, second] }).site));
  expect(await findings(page, url, ["fail"])).toEqual([
    expect.stringContaining("Proxy that path to the API"),
    expect.stringContaining("does not understand the pay call"),
    expect.stringContaining("6 decimals, not 18"),
    expect.stringContaining("not on chain 31338"),
  ]);
});

test("the archive matches its checksum, holds nothing of the sandbox, and deploy/ leaves the script policy to the page", () => {
  const [sum, name] = readFileSync(join("release", readdirSync("release").find((file) => file.endsWith(".sha256"))), "utf8").trim().split(/\s+/);
  expect(createHash("sha256").update(readFileSync(join("release", name))).digest("hex")).toBe(sum);
  const index = readFileSync("dist/index.html", "utf8");
  expect(index + readdirSync("dist", { recursive: true })).not.toMatch(/demo|unsafe-inline|'unsafe-eval/);
  for (const file of ["nginx.conf", "Caddyfile", "netlify/_headers", "cloudflare-pages/_headers"]) expect(readFileSync(`deploy/${file}`, "utf8"), file).not.toMatch(/(script|default)-src/);
});
