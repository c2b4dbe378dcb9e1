// The paypane command. quickstart.spec.js runs it from the tarball.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, test as base } from "@playwright/test";
import { startServe } from "./support/servers.js";

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  folder: async ({}, use) => {
    const folder = mkdtempSync(join(tmpdir(), "paypane-cli-"));
    await use(folder);
    rmSync(folder, { recursive: true });
  },
  site: ({ folder }, use) => use(join(folder, "site")),
});

const runFrom = (from, args, nodeArgs = []) => spawnSync(process.execPath, [...nodeArgs, join(from, "cli/paypane.js"), ...args], { encoding: "utf8" });
const paypane = (...args) => runFrom(".", args);
const init = (site, host = "nginx", ...more) => paypane("init", site, "--merchant", "mer_1", "--shop", "https://Shop.test/cart", "--host", host, ...more);
const read = (...path) => readFileSync(join(...path), "utf8");
const contents = (folder) => Object.fromEntries(readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile()).map((path) => [path, readFileSync(join(folder, path), "latin1")]));

/** A copy of the package as a later release: another start script, and changes to a text and a host's file. */
function release(folder, number) {
  const copy = join(folder, `release-${number}`);
  for (const path of ["cli", "deploy", "dist", "package.json"]) cpSync(path, join(copy, path), { recursive: true });
  const [start] = /assets\/start-\w+\.js/.exec(read("dist/index.html"));
  const script = `assets/start-${String(number).repeat(12)}.js`;
  for (const suffix of ["", ".br", ".gz"]) renameSync(join(copy, "dist", start + suffix), join(copy, "dist", script + suffix));
  writeFileSync(join(copy, "dist/index.html"), read("dist/index.html").replaceAll(start, script));
  for (const path of ["dist/locales/de.json", "dist/locales/fr.json", "dist/theme.css", "dist/config.json", "deploy/netlify/_headers", "deploy/netlify/_redirects"]) appendFileSync(join(copy, path), "\n".repeat(number));
  return { copy, script, earlierScript: start };
}

test("init fills in each host's files, and they pass the check and the server's own test", ({ folder }) => {
  for (const [host, policy, proxy] of [["nginx", "nginx.conf", "nginx.conf"], ["Caddy", "Caddyfile", "Caddyfile"], ["cloudflare", "_headers", "_worker.js"], ["netlify", "_headers", "_redirects"]]) {
    const site = join(folder, host);
    expect(init(site, host, "--shop", "https://pay.example.com", "--api", "https://relay.test", "--domain", "pay.test")).toMatchObject({ status: 0, stdout: expect.stringContaining("Next:") });
    expect(JSON.parse(read(site, "config.json"))).toMatchObject({ allowedOrigins: ["https://shop.test", "https://pay.example.com"], merchants: [{ id: "mer_1" }], payPaths: true });
    expect(read(site, policy)).toMatch(/frame-ancestors 'self' https:\/\/shop.test https:\/\/pay.example.com["\n]/);
    expect([read(site, proxy).includes("https://relay.test"), read(site, proxy).includes("butterpay")]).toEqual([true, false]);
    expect(paypane("check", site)).toMatchObject({ status: 0, stderr: "" });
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
  expect(written).toMatchObject(before);
  expect([init(site, "caddy").status, contents(site)]).toEqual([1, written]);
  expect(paypane("check", site)).toMatchObject({ status: 0, stderr: expect.stringMatching(/no merchants[^]*add https:\/\/other.test to frame-ancestors in nginx.conf/) });
  writeFileSync(join(site, "config.json"), config.replace('"USDT"', '"WETH"'));
  expect(paypane("check", site).stderr).toContain("WETH is no dollar");
  writeFileSync(join(site, "config.json"), config.replace("0xaf88d", "0xAf88d"));
  expect(paypane("check", site)).toMatchObject({ status: 1, stderr: expect.stringMatching(/chains\[0\].tokens\[0\].address .*checksum/) });
});

test("upgrade replaces Paypane's files, keeps the owner's, and keeps one release of assets", ({ folder, site }) => {
  init(site, "netlify");
  const [second, third] = [release(folder, 2), release(folder, 3)];
  for (const path of ["config.json", "theme.css", "locales/de.json", "_headers", "logo.svg", "assets/logo-0123456789ab.css", "check.html"]) appendFileSync(join(site, path), " ");
  writeFileSync(join(site, "index.html"), read(site, "index.html").replace('<base href="/"', '<base href="/checkout/"'));
  writeFileSync(join(site, "locales/fr.json"), read(site, "locales/fr.json").replaceAll("\n", "\r\n"));
  const before = contents(site);
  const { stdout } = runFrom(second.copy, ["upgrade", site]);
  expect(stdout.match(/^(Kept your|Replaced) \S+(?=\. )/gm).sort()).toEqual(["Kept your _headers", "Kept your locales/de.json", "Replaced check.html"]);
  expect(read(/copy is (.*)/.exec(stdout)[1])).toBe(read("dist/check.html") + " ");
  expect(read(site, "index.html")).toBe(read(second.copy, "dist/index.html").replace('<base href="/"', '<base href="/checkout/"'));
  expect([read(site, "locales/fr.json"), read(site, "_redirects")]).toEqual([read(second.copy, "dist/locales/fr.json"), read(second.copy, "deploy/netlify/_redirects")]);

  const scripts = () => [second.earlierScript, second.script, third.script].map((path) => existsSync(join(site, path)));
  runFrom(second.copy, ["upgrade", site]);
  expect(scripts()).toEqual([true, true, false]);
  runFrom(third.copy, ["upgrade", site]);
  expect(scripts()).toEqual([false, true, true]);
  const after = contents(site);
  for (const path of ["config.json", "theme.css", "locales/de.json", "_headers", "logo.svg", "assets/logo-0123456789ab.css"]) expect(after[path], path).toBe(before[path]);
});

test("an upgrade that is killed at any write leaves a whole site, and the next one finishes it", ({ folder, site }) => {
  init(site, "netlify");
  const [second, third, killer] = [release(folder, 2), release(folder, 3), join(folder, "killer.cjs")];
  // It dies halfway through its nth write.
  const dieAt = (count) => `const fs = require("node:fs"), write = fs.writeFileSync; let left = ${count};
    fs.writeFileSync = (path, content) => { if (left--) return write(path, content); write(path, content.slice(0, 9)); process.kill(process.pid, "SIGKILL"); };
    require("node:module").syncBuiltinESMExports();`;
  const [before, shipped] = [contents(site), contents(join(second.copy, "dist"))];
  const copy = join(folder, "copy");
  let count = 0;
  for (let isKilled = true; isKilled; count++) {
    rmSync(copy, { recursive: true, force: true });
    cpSync(site, copy, { recursive: true });
    writeFileSync(killer, dieAt(count));
    isKilled = runFrom(second.copy, ["upgrade", copy], ["-r", resolve(killer)]).signal === "SIGKILL";
    const left = contents(copy);
    const torn = Object.keys(shipped).filter((path) => path in left && left[path] !== shipped[path] && left[path] !== before[path]);
    expect([torn, left["index.html"].match(/assets\/[\w.-]+/g).filter((path) => !(path in left))]).toEqual([[], []]);
    expect(runFrom(third.copy, ["upgrade", copy]).stdout).toMatch(/^Upgraded/);
    expect(existsSync(join(copy, /assets\/start-\w+\.js/.exec(left["index.html"])[0]))).toBe(true);
  }
  expect(count).toBeGreaterThan(8);
});

test("a site from an archive, and a record of version 1, upgrade whole", ({ folder, site }) => {
  cpSync("dist", site, { recursive: true });
  appendFileSync(join(site, "locales/de.json"), " ");
  const second = release(folder, 2);
  expect(runFrom(second.copy, ["upgrade", site]).stdout).toContain("Kept your locales/de.json");
  expect([second.earlierScript, second.script].map((path) => existsSync(join(site, path)))).toEqual([true, true]);

  cpSync("e2e/fixtures/site-v1.json", join(site, ".paypane/site.json"));
  writeFileSync(join(site, "_headers"), "earlier");
  paypane("upgrade", site);
  expect(read(site, "_headers")).toContain("frame-ancestors 'self' https://shop.test\n");
  writeFileSync(join(site, ".paypane/site.json"), '{"version": 2}');
  expect(paypane("upgrade", site)).toMatchObject({ status: 1, stderr: expect.stringContaining("a later paypane") });
});

test("serve gives nothing outside the site, and keeps framing through a slip that it names", async ({ folder, site }) => {
  init(site);
  writeFileSync(join(folder, "secret.txt"), "secret");
  const server = await startServe(folder, { site, api: "http://127.0.0.1:9" });
  const status = (path) => new Promise((resolved) => get(server.url, { path }, (reply) => resolved(reply.resume().statusCode)));
  const paths = ["/../secret.txt", "/%2e%2e%2fsecret.txt", "/assets/..%2f..%2fsecret.txt", "/nginx.conf", "/.paypane/site.json", "/%ff", "/v1/merchants", "/v1/config"];
  expect(await Promise.all(paths.map(status))).toEqual([404, 404, 404, 404, 404, 400, 404, 502]);
  writeFileSync(join(site, "config.json"), "{");
  expect((await fetch(`${server.url}/pay/inv_1`)).headers.get("content-security-policy")).toBe("frame-ancestors 'self' https://shop.test");
  await expect.poll(() => server.log).toContain("config.json: line 1");
  expect(paypane("serve", "dist", "--api", "http://127.0.0.1:9", "--port", new URL(server.url).port).stderr).toContain("is in use");
  await server.stop();
});
