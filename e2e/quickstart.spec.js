// Runs the commands of docs/quickstart.md as printed, but for their ports: outside the checkout, from the tarball, and
// with no Rust on the path.
import { execFileSync, spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { Checkout } from "./support/checkout.js";
import { answers, freePort } from "./support/processes.js";
import { startSandbox } from "./support/sandbox.js";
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
  const text = readFileSync("docs/quickstart.md", "utf8").replace(/\b(8787|8080|3000)\b/g, (port) => ports[port]).replaceAll("https://api.butterpay.io", api);
  const lines = [...text.matchAll(/```sh\n([^]*?)```/g)].flatMap(([, block]) => block.replace(/\\\n/g, "").trim().split(/\s*\n\s*/));
  const [demo, install, initTrial, serveTrial, runShop, initReal, checkReal, serveReal, makeInvoice, ...unrun] = lines;
  expect([demo.split(" ")[0], unrun]).toEqual(["scripts/demo", []]);

  const folder = mkdtempSync(join(tmpdir(), "paypane-quickstart-"));
  const [bin, cwd] = ["bin", "merchant"].map((name) => mkdirSync(join(folder, name), { recursive: true }));
  for (const name of ["node", "npm", "npx", "sh", "curl"]) symlinkSync(execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim(), join(bin, name));
  execFileSync("npm", ["pack", "--silent", "--pack-destination", cwd]);
  const sandbox = await startSandbox(...demo.split(" ").slice(1));
  // The sandbox stands in for the real API too.
  const options = { cwd, env: { PATH: bin, HOME: folder, npm_config_offline: "true", npm_config_audit: "false", PAYPANE_UPSTREAM: api, API_KEY: sandbox.apiKey } };
  const run = (line) => execFileSync("sh", ["-c", line], { ...options, encoding: "utf8", stdio: "pipe" });
  const running = [sandbox];
  const serve = async (line, url) => {
    running.push(start(line, options));
    await answers(url, running.at(-1));
    return running.at(-1);
  };
  try {
    run(install);
    run(initTrial);
    const trial = await serve(serveTrial, site);
    expect(await findings(page, site, ["warn", "fail"])).toEqual([expect.stringContaining("key and merchants")]);
    const shop = await serve(runShop, shopUrl);

    const buy = async () => /inv_\w+/.exec((await fetch(`${shopUrl}/buy`, { method: "POST", redirect: "manual" })).headers.get("location"))[0];
    const deliver = async (invoiceId, { secret = sandbox.webhookSecret, age = 0 } = {}) => {
      const [body, time] = [JSON.stringify({ event: "payment.confirmed", data: { invoiceId } }), Math.floor(Date.now() / 1000) - age];
      const headers = { "x-butterpay-signature": `t=${time},v1=${createHmac("sha256", secret).update(`${time}.${body}`).digest("hex")}` };
      return (await fetch(`${shopUrl}/webhook`, { method: "POST", headers, body })).status;
    };
    const unpaid = await buy();
    expect([await deliver(unpaid, { secret: "guess" }), await deliver(unpaid, { age: 400 }), await deliver(unpaid, { age: -400 })]).toEqual([401, 401, 401]);

    await page.goto(shopUrl);
    await page.getByRole("button", { name: "Buy" }).click();
    const checkout = new Checkout(page);
    const confirm = () => page.getByRole("button", { name: "Confirm" }).click();
    await checkout.action("connect").first().click();
    await confirm();
    await expect(checkout.token("USDT")).toContainText("Two confirmations");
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

    await trial.stop();
    run(initReal);
    expect(run(checkReal)).toContain("is valid");
    await serve(serveReal, site);
    expect(await (await fetch(`${site}/v1/invoices/${JSON.parse(run(makeInvoice)).id}`)).json()).toMatchObject({ status: "PENDING", amount: "1" });
  } finally {
    for (const program of running.reverse()) await program.stop();
    rmSync(folder, { recursive: true });
  }
});
