// `paypane upgrade`, on sites as owners really keep them.
import { execFile, spawnSync } from "node:child_process";
import { appendFileSync, chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readlinkSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { contents, init, paypane, read, release, runFrom, test } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { freePort } from "./support/processes.js";
import { edit, policy, runNginx } from "./support/servers.js";

/** What 0.1.0's `init --merchant none` wrote for a host, less the assets and the texts. */
function writeReleased(site, host) {
  const { common, ...hosts } = JSON.parse(read("e2e/fixtures/init-v1.json"));
  for (const [path, text] of Object.entries({ ...common, ...hosts[host] })) {
    mkdirSync(dirname(join(site, path)), { recursive: true });
    writeFileSync(join(site, path), text);
  }
}

function unpackArchive(site) {
  cpSync("dist", site, { recursive: true });
  edit(join(site, "config.json"), [['"version": 1,', '"version": 1, "merchants": [{ "id": "mer_1" }],']]);
}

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
  expect([read(site, "locales/fr.json"), read(site, "netlify.toml")]).toEqual([read(second.copy, "dist/locales/fr.json"), read(second.copy, "deploy/netlify/netlify.toml")]);

  const scripts = () => [second.earlierScript, second.script, third.script].map((path) => existsSync(join(site, path)));
  runFrom(second.copy, ["upgrade", site]);
  expect(scripts()).toEqual([true, true, false]);
  runFrom(third.copy, ["upgrade", site]);
  expect(scripts()).toEqual([false, true, true]);
  const after = contents(site);
  for (const path of ["config.json", "theme.css", "locales/de.json", "_headers", "logo.svg", "assets/logo-0123456789ab.css"]) expect(after[path], path).toBe(before[path]);
});

test("an upgrade that is killed at any write leaves a whole site, and the next one finishes it", ({ folder, site }) => {
  test.slow();
  init(site, "netlify");
  const [second, third, killer] = [release(folder, 2), release(folder, 3), join(folder, "killer.cjs")];
  // It dies halfway through its nth write.
  const dieAt = (count) => `const fs = require("node:fs"), write = fs.writeSync; let left = ${count};
    fs.writeSync = (file, content, ...rest) => { if (left--) return write(file, content, ...rest); write(file, content.slice(0, 9)); process.kill(process.pid, "SIGKILL"); };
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
  unpackArchive(site);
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

test("a site with no merchants is not changed until it is given one, and then takes a payment", async ({ folder, site, own, sandbox, page, checkout, chain, wallet }) => {
  writeReleased(site, "nginx");
  writeFileSync(join(site, "config.json"), `// Mine\r\n${JSON.stringify({ ...JSON.parse(read(site, "config.json")), chains: sandbox.config.chains }, null, "\t").replaceAll("\n", "\r\n")}`);
  const before = contents(site);
  expect(paypane("upgrade", site)).toMatchObject({ status: 1, stderr: expect.stringMatching(/has no merchants.*--merchant/) });
  expect(contents(site)).toEqual(before);
  expect(paypane("upgrade", site, "--merchant", "mer_sandbox").status).toBe(0);
  expect(read(site, "config.json").replace('"merchants": [{ "id": "mer_sandbox" }],\r\n\t', "")).toBe(before["config.json"]);

  // That file had no TLS of its own, so TLS ends in front of it, and it must go on as it was.
  const port = await freePort();
  const examples = [["/srv/paypane", site], ["listen 80;", `listen 127.0.0.1:${port};`], ["https://api.butterpay.io", sandbox.checkout]];
  const file = edit(join(site, "nginx.conf"), [...examples, ...policy({ rpcs: [chain.rpcUrl], pairing: "" })]);
  const [{ url }, invoice] = [own(await runNginx(folder, port, `include ${file};`)), await sandbox.invoice()];
  await page.goto(`${url}/pay/${invoice.id}`);
  await checkout.pay();
  await checkout.expectState("paid");
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
  expect(wallet.sent).toHaveLength(2);
});

test("a config that this release refuses stops the upgrade", ({ site }) => {
  writeReleased(site, "nginx");
  edit(join(site, "config.json"), [["0xaf88d", "0xAf88d"]]);
  const before = contents(site);
  expect(paypane("upgrade", site, "--merchant", "mer_1")).toMatchObject({ status: 1, stderr: expect.stringMatching(/checksum.*Nothing was changed/) });
  expect(contents(site)).toEqual(before);
});

test("Netlify's new function names the API that the owner's rules did", ({ site }) => {
  writeReleased(site, "netlify");
  const rules = read(edit(join(site, "_redirects"), [["https://api.butterpay.io", "https://relay.test"]]));
  expect(paypane("upgrade", site, "--merchant", "mer_1").stdout).toContain("netlify-cli deploy");
  expect([read(site, "_redirects"), read(site, "_worker.js")]).toEqual([rules, expect.stringContaining('API = "https://relay.test"')]);
});

test("links stay links, and the shipped config never takes the place of the owner's", ({ folder, site }) => {
  writeReleased(site, "cloudflare");
  for (const name of ["config.json", "index.html"]) {
    renameSync(join(site, name), join(folder, name));
    symlinkSync(join(folder, name), join(site, name));
  }
  paypane("upgrade", site, "--merchant", "mer_1");
  expect([readlinkSync(join(site, "index.html")), read(folder, "index.html"), read(folder, "config.json")]).toEqual([join(folder, "index.html"), read("dist/index.html"), expect.stringContaining("mer_1")]);

  rmSync(join(folder, "config.json"));
  expect(paypane("upgrade", site)).toMatchObject({ status: 1, stderr: expect.stringContaining("is a link to") });
  expect(paypane("upgrade", site, "--merchant", "mer_1")).toMatchObject({ status: 0, stdout: expect.stringContaining('see that it has: "merchants"') });
  expect([readlinkSync(join(site, "config.json")), existsSync(join(folder, "config.json"))]).toEqual([join(folder, "config.json"), false]);

  for (const name of ["config.json", "index.html"]) rmSync(join(site, name));
  expect(paypane("upgrade", site, "--merchant", "mer_1")).toMatchObject({ status: 1, stderr: expect.stringContaining("init did not finish") });
  expect([existsSync(join(site, "config.json")), init(site, "cloudflare").status]).toEqual([false, 0]);
});

test("under a umask of 077 each file keeps its mode, and a new one can be read as the page can", ({ folder, site }) => {
  init(site);
  const second = release(folder, 2);
  chmodSync(join(site, "index.html"), 0o644);
  chmodSync(join(site, "locales/de.json"), 0o664);
  rmSync(join(site, "themes"), { recursive: true });
  spawnSync("sh", ["-c", 'umask 077; "$@"', "sh", process.execPath, join(second.copy, "cli/paypane.js"), "upgrade", site]);
  const modes = ["index.html", "locales/de.json", second.script, "themes", "themes/paper.css"].map((path) => (statSync(join(site, path)).mode & 0o777).toString(8));
  expect(modes).toEqual(["644", "664", "644", "755", "644"]);
});

test("the owner's own hashed files outlast any number of upgrades", ({ folder, site }) => {
  unpackArchive(site);
  const owners = ["assets/brand-0123456789ab.css", "assets/style-0123456789ab.css", "assets/style-0123456789ab.css.br"];
  for (const path of owners) writeFileSync(join(site, path), "b {}");
  const releases = [release(folder, 2), release(folder, 3)];
  for (const { copy } of releases) runFrom(copy, ["upgrade", site]);
  const earliest = releases[0].earlierScript;
  expect([...owners, earliest, `${earliest}.br`].filter((path) => existsSync(join(site, path)))).toEqual(owners);
});

test("a worker from before the command is replaced, or named if it was edited", ({ folder }) => {
  const [plain, edited] = ["plain", "edited"].map((name) => join(folder, name));
  for (const site of [plain, edited]) {
    writeReleased(site, "cloudflare");
    rmSync(join(site, ".paypane"), { recursive: true });
  }
  edit(join(edited, "_worker.js"), [["https://api.butterpay.io", "https://relay.test"]]);
  const [, { stdout }] = [plain, edited].map((site) => paypane("upgrade", site, "--merchant", "mer_1"));
  for (const name of ["_worker.js", "_routes.json"]) expect(read(plain, name)).toBe(read("deploy/cloudflare-pages", name));
  expect([stdout.includes("Kept your _worker.js"), read(edited, ".paypane/new/_worker.js")]).toEqual([true, read(plain, "_worker.js").replace("api.butterpay.io", "relay.test")]);
});

test("upgrades that start together take turns", async ({ folder, site }) => {
  writeReleased(site, "nginx");
  const upgrade = () => promisify(execFile)(process.execPath, ["cli/paypane.js", "upgrade", site, "--merchant", "mer_1"]);
  // This process plays one that is half done.
  const lock = join(site, `.paypane/lock-${process.pid}`);
  writeFileSync(lock, "");
  const all = Promise.all([upgrade(), upgrade(), upgrade()]);
  await new Promise((later) => setTimeout(later, 1000));
  expect(existsSync(join(site, "assets"))).toBe(false);
  rmSync(lock);
  expect((await all).filter(({ stdout }) => stdout.includes("Added to config.json"))).toHaveLength(1);
  expect([paypane("check", site).status, readdirSync(join(site, ".paypane")), readdirSync(folder)]).toEqual([0, ["site.json"], ["site"]]);
});
