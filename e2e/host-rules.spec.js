// What each host serves and passes on, with no browser and no chain.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { get as getSecurely } from "node:https";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { serve, startCaddy, startCloudflare, startNetlify, startNginx, startServe } from "./support/servers.js";

const SECRETS = [".env", ".git/config", ".paypane/site.json", ".paypane/new/check.html", "assets/.env", "assets/key.txt", "key.txt", "key", "key.pem", "links.json", "config.json.bak", "nginx.conf", "Caddyfile", "_worker.js", "_routes.json", "netlify.toml", "netlify/edge-functions/paypane.js", "paypane-relay.service"];
const DISGUISES = ["/%2eenv", "/key%2etxt", "/KEY.TXT", "/key.txt/", "/key.txt?.css", "//_worker.js", "/%5fworker.js", "/icons/../key.txt", "/.well-known/..%2f.env", "/.paypane/new/check"];
const OWNERS = ["logo.svg", "img/My Logo.PNG", "terms.pdf", "robots.txt", ".well-known/walletconnect.txt", "locales/el.json"];
const VALUES = { api: "http://127.0.0.1:9", shop: "https://shop.test", rpcs: [], pairing: "" };

/** The path is sent as it is written. */
const ask = (url, path) => new Promise((resolved) => get(url, { path }, async (reply) => resolved({ status: reply.statusCode, body: await text(reply) })));

for (const [name, start] of [["nginx", startNginx], ["Caddy", startCaddy], ["Cloudflare's runtime", startCloudflare], ["Netlify's function", startNetlify], ["paypane serve", startServe]]) {
  test(`${name} serves the site and no private file, and passes on only a payer's routes, with no cookie`, async ({ folder, site, own }) => {
    cpSync("dist", site, { recursive: true });
    for (const path of [...SECRETS, ...OWNERS]) {
      mkdirSync(dirname(join(site, path)), { recursive: true });
      writeFileSync(join(site, path), OWNERS.includes(path) ? "public" : "a secret");
    }
    const calls = [];
    const api = own(await serve(({ method, url, headers }, response) => calls.push([method, url, headers.cookie]) && response.setHeader("set-cookie", "api=1").end("{}")));
    const { url } = own(await start(folder, { ...VALUES, site, api: api.url }));

    for (const path of SECRETS) expect((await ask(url, `/${path}`)).status, path).toBe(404);
    for (const path of DISGUISES) expect((await ask(url, path)).body, path).not.toMatch(/a secret|PAYPANE_UPSTREAM/);
    for (const path of OWNERS) expect(await (await fetch(`${url}/${path}`)).text(), path).toBe("public");
    for (const [page, paths] of [["index", ["/", "/pay", "/pay/", "/pay/inv_1", "/Pay/inv_1/", "/pay/inv_1.", "/?invoice=inv_1?utm_source=x"]], ["subscribe", ["/Subscribe/pln_1", "/subscribe.html?plan=pln_1"]]]) {
      const expected = await (await fetch(`${url}/${page}.html`)).text();
      expect(expected).toContain('id="wasm"');
      for (const path of paths) {
        const reply = await fetch(url + path);
        expect([reply.status, (await reply.text()) === expected, reply.headers.get("content-security-policy")], path).toEqual([200, true, expect.stringContaining("frame-ancestors")]);
      }
    }

    for (const [method, path] of [["GET", "/v1/invoices/inv_1"], ["DELETE", "/v1/invoices/inv_1"], ["POST", "/v1/invoices/inv_1"], ["GET", "/v1/merchants/me"]]) {
      expect((await fetch(url + path, { method, headers: { cookie: "shop=1" } })).headers.get("set-cookie")).toBeNull();
    }
    expect(calls).toEqual([["GET", "/v1/invoices/inv_1", undefined]]);
  });
}

test("nginx's file serves over TLS, and sends plain HTTP there", async ({ folder, site, own }) => {
  cpSync("dist", site, { recursive: true });
  const { url, secureUrl, ca } = own(await startNginx(folder, { ...VALUES, site, hasTls: true }));
  const plain = await fetch(`${url}/pay/inv_1?lang=de`, { redirect: "manual" });
  expect([plain.status, plain.headers.get("location")]).toEqual([308, "https://127.0.0.1/pay/inv_1?lang=de"]);
  const secure = await new Promise((resolved) => getSecurely(`${secureUrl}/pay/inv_1`, { ca }, resolved));
  expect([await text(secure), secure.headers["strict-transport-security"]]).toEqual([expect.stringContaining('id="wasm"'), "max-age=31536000"]);
});
