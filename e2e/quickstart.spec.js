// Runs the commands of docs/quickstart.md as printed, but for their ports and the shop's name: outside the checkout, from the packages, and
// with no Rust on the path.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { signWebhook } from "../server/index.js";
import { Checkout } from "./support/checkout.js";
import { freePort } from "./support/processes.js";
import { findings } from "./support/setup-check.js";

/** Runs a line of shell in a process group of its own, since npx does not pass a signal on. */
function start(line, options) {
  const child = spawn("sh", ["-c", line], { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const program = { log: "" };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (program.log += text));
  const closed = once(child, "close");
  return Object.assign(program, { stop: () => child.exitCode === null && child.signalCode === null && process.kill(-child.pid) && closed });
}

test("the quickstart ends with an order that is fulfilled once", async ({ page }) => {
  const ports = { 8787: await freePort(), 8080: await freePort(), 3000: await freePort() };
  const [api, site, shopUrl] = [8787, 8080, 3000].map((port) => `http://127.0.0.1:${ports[port]}`);
  const text = readFileSync("docs/quickstart.md", "utf8").replace(/\b(8787|8080|3000)\b/g, (port) => ports[port]).replaceAll("https://api.butterpay.io", api).replaceAll("shop.example.com", "shop.test");
  const lines = [...text.matchAll(/```sh\n([^]*?)```/g)].flatMap(([, block]) => block.replace(/\\\n/g, "").trim().split(/\s*\n\s*/));
  const [install, demo, runShop, initReal, checkReal, serveReal, makeInvoice, ...unrun] = lines;
  expect(unrun).toEqual([]);
  expect(readFileSync("README.md", "utf8").replace(/\b(8787|3000)\b/g, (port) => ports[port]).replace(/\\\n/g, "")).toContain([install, demo, runShop].join("\n"));

  const folder = mkdtempSync(join(tmpdir(), "paypane-quickstart-"));
  const [bin, cwd] = ["bin", "merchant"].map((name) => mkdirSync(join(folder, name), { recursive: true }));
  for (const name of ["node", "npm", "npx", "sh", "curl"]) symlinkSync(execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim(), join(bin, name));
  for (const name of readdirSync("release").filter((file) => file.endsWith(".tgz"))) copyFileSync(join("release", name), join(cwd, name));
  // The sandbox stands in for the real API too.
  const options = { cwd, env: { PATH: bin, HOME: folder, npm_config_offline: "true", npm_config_audit: "false", PAYPANE_UPSTREAM: api, API_KEY: "sandbox-key" } };
  const run = (line) => execFileSync("sh", ["-c", line], { ...options, encoding: "utf8", stdio: "pipe" });
  const running = [];
  const serve = async (line, greeting) => {
    const program = start(line, options);
    running.push(program);
    await expect.poll(() => program.log, { timeout: 90_000, intervals: [100] }).toContain(greeting);
    return program;
  };
  try {
    run(install);
    await serve(demo, "Ctrl-C stops everything");
    // The pretend phone's SDK is loaded at its first use, from the package's bundle.
    const phone = (await (await fetch(`${api}/config.json`)).json()).walletConnect.relayUrl.replace("ws", "http");
    const uri = `wc:${"a".repeat(64)}@2?relay-protocol=irn&symKey=${"b".repeat(64)}`;
    expect(await (await fetch(phone, { method: "POST", body: new URLSearchParams({ uri }) })).text()).toContain("Paired");
    const shop = await serve(runShop, shopUrl);

    const buy = async () => /inv_\w+/.exec((await fetch(`${shopUrl}/buy`, { method: "POST", redirect: "manual" })).headers.get("location"))[0];
    const deliver = async (invoiceId, { secret = "sandbox-webhook-secret", age = 0 } = {}) => {
      const webhook = await signWebhook({ event: "payment.confirmed", data: { invoiceId } }, secret, { time: Date.now() / 1000 - age });
      return (await fetch(`${shopUrl}/webhook`, { method: "POST", ...webhook })).status;
    };
    const unpaid = await buy();
    expect([await deliver(unpaid, { secret: "guess" }), await deliver(unpaid, { age: 400 }), await deliver(unpaid, { age: -400 })]).toEqual([401, 401, 401]);

    await page.goto(shopUrl);
    await page.getByRole("button", { name: "Buy" }).click();
    const checkout = new Checkout(page);
    const confirm = () => page.getByRole("button", { name: "Confirm" }).click();
    await checkout.action("connect").first().click();
    await confirm();
    await expect(checkout.token("USDT")).toContainText("Two wallet prompts");
    await checkout.action("pay").click();
    await confirm();
    await confirm();
    await checkout.expectState("paid");
    await checkout.action("return").click();
    await expect(page.locator("h1")).toHaveText("Thank you");
    const id = new URL(page.url()).searchParams.get("invoice_id");
    expect(await deliver(id)).toBe(200);
    await deliver("inv_stranger");
    await shop.stop();
    expect(shop.log).toContain('"inv_stranger" was paid, and is no order');
    expect([shop.log.match(/Fulfilled \w+/g), readdirSync(join(cwd, "orders")).sort()]).toEqual([[`Fulfilled ${id}`], [`${id}.fulfilled`, `${unpaid}.unpaid`].sort()]);

    run(initReal);
    expect(run(checkReal)).toContain("is valid");
    const trial = await serve(`${serveReal} --sandbox ${api}`, site);
    expect(await findings(page, site, ["warn", "fail"])).toEqual([]);
    await trial.stop();
    await serve(serveReal, site);
    expect(await (await fetch(`${site}/v1/invoices/${JSON.parse(run(makeInvoice)).id}`)).json()).toMatchObject({ status: "PENDING", amount: "1" });
    expect(run("node --test node_modules/paypane/examples/shop/shop.test.js")).toMatch(/pass 1$/m);
    expect(run("npx paypane relay --help")).toContain("PAYPANE_PROVIDER");
  } finally {
    for (const program of running.reverse()) await program.stop();
    rmSync(folder, { recursive: true });
  }
});
