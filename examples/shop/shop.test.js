// A shop's own test, with no browser: node --test shop.test.js. It needs the packages paypane and its sandbox.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const PAYPANE = fileURLToPath(new URL("cli/paypane.js", import.meta.resolve("paypane/package.json")));
const SHOP = fileURLToPath(new URL("shop.js", import.meta.url));

test("an order that is paid is fulfilled once", { timeout: 120_000 }, async (context) => {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), "shop-"))];
  const shopUrl = `http://127.0.0.1:${port}`;
  /** @type {(args: string[], env?: object) => Promise<{lines: string[], stop: () => Promise<unknown>}>} Resolves at its first line. */
  const start = async (args, env) => {
    const child = spawn(process.execPath, args, { cwd: folder, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "inherit"] });
    const [output, closed, lines] = [createInterface(child.stdout), once(child, "close"), /** @type {string[]} */ ([])];
    const stop = () => (child.kill(), closed);
    context.after(stop);
    await Promise.race([once(output.on("line", (line) => lines.push(line)), "line"), closed]);
    assert.ok(lines[0], `${args[0]} did not start`);
    return { lines, stop };
  };

  const sandbox = await start([PAYPANE, "demo", "--json", "--webhook-url", `${shopUrl}/webhook`]);
  const { checkout, apiKey, webhookSecret } = JSON.parse(sandbox.lines[0] ?? "");
  const shop = await start([SHOP], { PORT: port, API_URL: checkout, CHECKOUT_URL: checkout, API_KEY: apiKey, WEBHOOK_SECRET: webhookSecret });
  context.after(() => rmSync(folder, { recursive: true }));
  const buy = async () => /inv_\w+/.exec((await fetch(`${shopUrl}/buy`, { method: "POST", redirect: "manual" })).headers.get("location") ?? "")?.[0] ?? "";
  /** @type {(act: string, id: string) => Promise<unknown>} */
  const trigger = (act, id) => promisify(execFile)(process.execPath, [PAYPANE, "trigger", act, id, "--sandbox", checkout]);

  const [paid, abandoned] = [await buy(), await buy()];
  await trigger("pay", paid);
  await trigger("resend", paid);
  await trigger("expire", abandoned);

  await shop.stop();
  assert.deepEqual(shop.lines.flatMap((line) => /^Fulfilled (\w+)/.exec(line)?.[1] ?? []), [paid]);
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}
