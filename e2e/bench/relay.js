// wrk against the relay's cached reads, and against nginx serving the same JSON, in turn; then the relay's memory.
import { execFile } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { freePort, startRelay } from "../support/processes.js";
import { runNginx, serve } from "../support/servers.js";
import { median } from "./stage.js";

const RUNS = 5;
const run = async (command, ...args) => (await promisify(execFile)(command, args)).stdout;
const idOf = (number) => `${String(number).padStart(24, "A")}-${"B".repeat(26)}`;

const provider = await serve(({ url }, response) => {
  if (url.endsWith("/status.json")) return response.end('{"quote_expires_in": 1800}');
  const lines = [{ description: "Pro plan, monthly", quantity: "2", amount: "99.98" }];
  const bitcoin = { btc_rate: "70862.71", btc_amount: "0.00141126", payment_address: "bcrt1q".padEnd(44, "x") };
  response.end(JSON.stringify({ ref: /invoices\/([\w-]+)/.exec(url)[1], invoice_number: "INV-0001", status: "pending", currency: "USD", total: "99.98", lines, ...bitcoin }));
});
const settings = { PAYPANE_PROVIDER: "btpay", PAYPANE_UPSTREAM: provider.url, PAYPANE_API_KEY: "key", PAYPANE_BUDGET: "10000000" };
const relay = await startRelay(settings);
async function read(number) {
  const reply = await fetch(`${relay.url}/v1/invoices/${idOf(number)}`);
  if (!reply.ok) throw new Error(await reply.text());
  return reply.text();
}

const folder = mkdtempSync(join(tmpdir(), "paypane-bench-"));
chmodSync(folder, 0o755);
writeFileSync(join(folder, "invoice.json"), await read(0));
const port = await freePort();
const site = `open_file_cache max=10; keepalive_requests 100000000; server { listen 127.0.0.1:${port}; root ${folder}; }`;
const nginx = await runNginx(folder, port, site, "worker_processes auto;");

async function rate(url) {
  const report = await run("wrk", "-t1", "-c64", "-d5s", url);
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(report);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(report)[1]);
}
const rates = { relay: [], nginx: [] };
for (let round = 0; round < RUNS; round++) {
  rates.nginx.push(await rate(`${nginx.url}/invoice.json`));
  rates.relay.push(await rate(`${relay.url}/v1/invoices/${idOf(0)}`));
}
const [ours, theirs] = [median(rates.relay), median(rates.nginx)];
console.log(`Cached reads: ${(ours / theirs).toFixed(2)}× nginx (${ours.toFixed()} against ${theirs.toFixed()} a second; medians of ${RUNS} runs)`);

let next = 1;
for (const count of [1000, 10_000]) {
  const reader = async () => {
    while (next < count) await read(next++);
  };
  await Promise.all(Array.from({ length: 8 }, reader));
  console.log(`Resident memory at ${count} invoices: ${(Number(await run("ps", "-o", "rss=", "-p", relay.child.pid)) * 0.001024).toFixed(1)} MB`);
}
await Promise.all([relay.stop(), nginx.stop(), provider.stop()]);
rmSync(folder, { recursive: true });
