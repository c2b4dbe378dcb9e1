// The paypane command. quickstart.spec.js runs it from the tarball.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join, resolve } from "node:path";
import { contents, init, paypane, read, test } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { edit, startServe } from "./support/servers.js";

test("init fills in each host's files, and they pass the check and the server's own test", ({ folder }) => {
  for (const [host, policy, proxy] of [["nginx", "nginx.conf", "nginx.conf"], ["Caddy", "Caddyfile", "Caddyfile"], ["cloudflare", "_headers", "_worker.js"], ["netlify", "_headers", "_worker.js"]]) {
    const site = join(folder, host);
    expect(init(site, host, "--shop", "https://pay.example.com", "--api", "https://relay.test", "--domain", "pay.test")).toMatchObject({ status: 0, stdout: expect.stringContaining("Next:") });
    expect(JSON.parse(read(site, "config.json"))).toMatchObject({ allowedOrigins: ["https://shop.test", "https://pay.example.com"], merchants: [{ id: "mer_1" }], payPaths: true });
    expect(read(site, policy)).toMatch(/frame-ancestors 'self' https:\/\/shop.test https:\/\/pay.example.com["\n]/);
    expect([read(site, proxy).includes("https://relay.test"), read(site, proxy).includes("butterpay")]).toEqual([true, false]);
    expect(paypane("check", site)).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Warning: https:..arb1.arbitrum.io.rpc is not meant for production.*\n$/) });
  }
  const [, resolvers] = /^ *resolver (.*) ipv6/m.exec(read(folder, "nginx/nginx.conf"));
  for (const resolver of resolvers.split(" ")) expect(`${read("/etc/resolv.conf")} 127.0.0.1`).toContain(resolver.replace(/[[\]]/g, ""));
  expect(execFileSync("caddy", ["adapt", "--config", join(folder, "Caddy/Caddyfile")], { encoding: "utf8", stdio: "pipe", env: { ...process.env, HOME: folder } })).toContain('"pay.test"');
});

test("a mistake on the command line is named in one line, and writes nothing", ({ site }) => {
  const given = ["init", site, "--merchant", "mer_1", "--host", "nginx"];
  for (const [args, cause] of [
    [["init", site, "--host", "nginx"], "needs --merchant, --shop"],
    [[...given, "--shop", "shop.test"], "--shop must look like https://"],
    [[...given, "--shop", "http://shop.test"], "localhost only"],
    [[...given, "--shop", "https://shop.test;x"], "--shop must"],
    [[...given, "--shop", "none", "--host", "apache"], "one of nginx"],
    [[...given, "--shop", "none", "--api", "https://relay.test/pay"], "--api takes no path"],
    [[...given, "--shop", "none", "--merchant", "mer 2"], "--merchant must"],
    [[...given, "--shop", "none", "--provider", "btpay"], "is for --host relay"],
    [[...given, "--shop", "none", "--host", "relay", "--provider", "btpay"], "needs --api"],
    [[...given, "--shops", "none"], "--shops"],
    [["check", site, "--port", "1"], "not an option of check"],
    [["deploy", site], "not a command"],
    [["upgrade"], "takes one folder"],
    [["upgrade", site], "holds no Paypane site"],
    [["check", site], "has no config.json"],
  ]) {
    const { status, stderr } = paypane(...args);
    expect([status, stderr.trim().split("\n")]).toEqual([1, [expect.stringContaining(cause)]]);
  }
  expect([existsSync(site), paypane("--version").stdout, paypane("--help").stdout]).toEqual([false, `paypane ${JSON.parse(read("package.json")).version}\n`, expect.stringContaining("upgrade")]);
});

test("at a terminal init asks for what is missing", ({ site }) => {
  test.skip(process.platform !== "linux", "This is util-linux's script");
  const command = `'${process.execPath}' cli/paypane.js init '${site}' --merchant mer_1 --host caddy`;
  const { stdout } = spawnSync("script", ["-qec", command, "/dev/null"], { input: "shop.test\nhttps://shop.test\n", encoding: "utf8" });
  expect([/shop's address/.test(stdout), /must look like/.test(stdout), /merchant id/.test(stdout)]).toEqual([true, true, false]);
  expect(JSON.parse(read(site, "config.json")).allowedOrigins).toEqual(["https://shop.test"]);
});

test("init leaves what is there, and check reads a config as the page does", ({ site }) => {
  const config = `\uFEFF// Mine\r\n${read("dist/config.json").replace('"allowedOrigins": []', '"AllowedOrigins": ["https://other.test",]')}`;
  mkdirSync(site);
  writeFileSync(join(site, "config.json"), config, "utf16le");
  writeFileSync(join(site, "nginx.conf"), "frame-ancestors 'self';");
  const before = contents(site);
  expect(init(site).stdout).toMatch(/Kept your nginx.conf[^]*Kept your config.json/);
  const written = contents(site);
  expect(written["nginx.conf"]).toBe(before["nginx.conf"]);
  expect(Buffer.from(written["config.json"], "latin1").toString("utf16le")).toBe(config.replace('"$schema"', '"merchants": [{ "id": "mer_1" }],\n  "$schema"'));
  expect([init(site, "caddy").status, contents(site)]).toEqual([1, written]);
  writeFileSync(join(site, "config.json"), config);
  expect(paypane("check", site)).toMatchObject({ status: 0, stderr: expect.stringMatching(/no merchants[^]*add https:\/\/other.test to frame-ancestors in nginx.conf/) });
  writeFileSync(join(site, "config.json"), config.replace('"USDT"', '"WETH"'));
  expect(paypane("check", site).stderr).toContain("WETH is not known to be a dollar");
  writeFileSync(join(site, "config.json"), config.replace("0xaf88d", "0xAf88d"));
  expect(paypane("check", site)).toMatchObject({ status: 1, stderr: expect.stringMatching(/chains\[0\].tokens\[0\].address .*checksum/) });
});

test("serve gives nothing outside the site, and keeps framing through a mistake that it names", async ({ folder, site }) => {
  init(site);
  writeFileSync(join(folder, "secret.txt"), "secret");
  const server = await startServe(folder, { site, api: "http://127.0.0.1:9" });
  const status = (path) => new Promise((resolved) => get(server.url, { path }, (reply) => resolved(reply.resume().statusCode)));
  const paths = ["/../secret.txt", "/%2e%2e%2fsecret.txt", "/assets/..%2f..%2fsecret.txt", "/nginx.conf", "/.paypane/site.json", "/%ff", "/v1/merchants", "/v1/config"];
  expect(await Promise.all(paths.map(status))).toEqual([404, 404, 404, 404, 404, 404, 404, 502]);
  writeFileSync(join(site, "config.json"), "{");
  expect((await fetch(`${server.url}/pay/inv_1`)).headers.get("content-security-policy")).toBe("frame-ancestors 'self' https://shop.test");
  await expect.poll(() => server.log).toContain("config.json: line 1");
  expect(paypane("serve", "dist", "--api", "http://127.0.0.1:9", "--port", new URL(server.url).port).stderr).toContain("is in use");
  await server.stop();
});

test("init says whose invoices are shown, and prints commands that can be pasted", ({ folder }) => {
  const site = join(folder, "Jo's site");
  const [, printed] = /Then: npx paypane (.*)/.exec(init(site).stdout);
  expect(execFileSync("sh", ["-c", `'${process.execPath}' '${resolve("cli/paypane.js")}' ${printed}`], { encoding: "utf8", stdio: "pipe" })).toContain("is valid");
  paypane("init", join(folder, "platform"), "--merchant", "any", "--shop", "none", "--host", "none");
  expect(JSON.parse(read(folder, "platform/config.json")).merchants).toBe("any");
});

test("check names a repeated key and a syntax error in a locale file", ({ site }) => {
  init(site);
  writeFileSync(join(site, "locales/de.json"), '\uFEFF{\r\n"paid": "Bezahlt", // mine\r\n"paid": "Erledigt",\r\n}', "utf16le");
  writeFileSync(join(site, "plan-locales/fr.json"), '{\n"plan.a": "a"\n"plan.b": "b"}');
  const { status, stderr } = paypane("check", site);
  expect([status, stderr.match(/^paypane: .*/gm)]).toEqual([1, ['paypane: locales/de.json: line 3 repeats "paid" of line 2', "paypane: plan-locales/fr.json: line 3 is not valid JSON (CommaExpected)"]]);
});

test("a mistake in the branding is a warning, and the site is served to its shop as the page would be", async ({ folder, site, own }) => {
  init(site);
  edit(join(site, "config.json"), [['"version": 1,', '"version": 1, "branding": { "supportUrl": "help@example.com" },']]);
  expect(paypane("check", site)).toMatchObject({ status: 0, stderr: expect.stringMatching(/Warning: .*branding.supportUrl/) });
  const { url } = own(await startServe(folder, { site, api: "http://127.0.0.1:9" }));
  expect((await fetch(`${url}/pay/inv_1`)).headers.get("content-security-policy")).toBe("frame-ancestors 'self' https://shop.test");
});
