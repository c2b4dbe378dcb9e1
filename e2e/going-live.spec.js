// The files of `init --host relay`, run as docs/going-live.md has them, but in a folder and on free ports.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { init, read, test } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { freePort, launch } from "./support/processes.js";
import { startSandbox } from "./support/sandbox.js";
import { edit, runCaddy } from "./support/servers.js";

test("the unit and the Caddyfile serve an invoice over TLS, with the key from outside the site", async ({ folder, site, sandbox, own }) => {
  expect(init(site, "relay", "--provider", "swiftpay", "--api", sandbox.standIns, "--domain", "localhost").status).toBe(0);
  const [, unpack] = /^tar -xzf \S+ (.*)/m.exec(read("docs/going-live.md"));
  execFileSync("tar", ["-xzf", resolve("release", readdirSync("release").find((name) => name.startsWith("paypane-relay-"))), ...unpack.split(" ").map((word) => word.replace("/usr/local/bin", folder))]);
  mkdirSync(join(folder, "credentials"));
  writeFileSync(join(folder, "credentials/key"), `${sandbox.apiKey}\n`);

  const [port, listen] = [await freePort(), `127.0.0.1:${await freePort()}`];
  const unit = edit(join(site, "paypane-relay.service"), [["/usr/local/bin", folder], ["/srv/paypane", site], ["127.0.0.1:8080", listen]]);
  if (process.platform === "linux") expect(spawnSync("systemd-analyze", ["verify", unit], { encoding: "utf8" })).toMatchObject({ status: 0, stderr: expect.not.stringContaining("paypane") });
  const settings = [...read(unit).matchAll(/^Environment=(\w+)=(.*)/gm)].map(([, name, value]) => [name, value.replace("%d", join(folder, "credentials")).replace("%S", folder)]);
  await own(launch(/^ExecStart=(.*)/m.exec(read(unit))[1], [], Object.fromEntries(settings))).line();
  own(runCaddy(folder, edit(join(site, "Caddyfile"), [["localhost {", `localhost:${port} {\nbind 127.0.0.1`], ["127.0.0.1:8080", listen]])));

  const ask = (path) =>
    new Promise((resolved, rejected) => {
      const options = { host: "localhost", family: 4, port, path, ca: read(folder, "caddy/pki/authorities/local/root.crt") };
      get(options, async (reply) => resolved({ status: reply.statusCode, policy: reply.headers["content-security-policy"], body: await text(reply) })).on("error", rejected);
    });
  await expect.poll(() => ask("/readyz").catch(String)).toMatchObject({ status: 200 });
  const { id } = await sandbox.deposit("swiftpay");
  expect(await ask(`/pay/${id}`)).toMatchObject({ status: 200, policy: "frame-ancestors 'self' https://shop.test", body: expect.stringContaining('id="wasm"') });
  expect(JSON.parse((await ask(`/v1/invoices/${id}`)).body)).toMatchObject({ id, status: "pending" });
});

test("the sandbox sells the links of a file, under its merchant's name", async ({ folder, own, page, checkout }) => {
  writeFileSync(join(folder, "links.json"), /```json\n([^]*?)```/.exec(read("docs/links.md"))[1]);
  const { links } = own(await startSandbox("--links", join(folder, "links.json")));
  await page.goto(`${links}/buy/kettle`, { waitUntil: "commit" });
  await checkout.expectState("open");
  await expect(checkout.part("merchant")).toContainText("Acme Store");
});
