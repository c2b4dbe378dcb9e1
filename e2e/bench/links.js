// What a visit and the list of orders cost in a large shop, against a small one, in turn.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startRelay } from "../support/processes.js";
import { serve } from "../support/servers.js";
import { median } from "./stage.js";

const RUNS = 101;
const api = await serve((_, response) => response.end('{"id": "inv_1", "status": "PENDING", "amount": "5"}'));
const authorization = `Basic ${btoa(":password")}`;

async function openShop(links, themeBytes, orders) {
  const folder = mkdtempSync(join(tmpdir(), "paypane-bench-"));
  cpSync("dist", join(folder, "site"), { recursive: true });
  writeFileSync(join(folder, "site/theme.css"), " ".repeat(themeBytes));
  const entries = Array.from({ length: links }, (_, index) => [`item${index}`, { amount: "5", description: `Item ${index}` }]);
  writeFileSync(join(folder, "links.json"), JSON.stringify({ version: 1, links: Object.fromEntries(entries) }));
  const files = { PAYPANE_SITE: join(folder, "site"), PAYPANE_LINKS: join(folder, "links.json"), PAYPANE_DATA: folder };
  const relay = await startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: api.url, PAYPANE_API_KEY: "key", PAYPANE_ORDERS_PASSWORD: "password", ...files });
  const fill = `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${orders})
    INSERT INTO paypane_orders (id, provider, upstream, link, description, quantity, amount, currency, words, buyer, buyer_words, state, invoice_id, created_at, visited_at, held_until)
    SELECT 'item1-' || n, 'butterpay', '${api.url}', 'item1', 'Item 1', 1, '5', 'USD', 'item 1', json_object('email', n || '@shop.example', 'address', hex(randomblob(40))),
      n || '@shop.example', 'paid', 'inv_' || n, n, n, 0 FROM numbers`;
  execFileSync("sqlite3", ["-cmd", ".timeout 5000", join(folder, "paypane.sqlite"), fill]);
  return { ...relay, folder };
}

async function time({ url }, path) {
  const start = performance.now();
  const reply = await fetch(url + path, { headers: { authorization } });
  if (!reply.ok) throw new Error(`${path} answered ${reply.status}`);
  await reply.arrayBuffer();
  return performance.now() - start;
}

const [small, large] = [await openShop(10, 100, 1000), await openShop(10_000, 10e6, 100_000)];
for (const [path, runs] of [["/buy/item5", RUNS], ["/pay/inv_1?link=item5", RUNS], ["/orders", RUNS], ["/orders?q=nobody", 5]]) {
  const pairs = [];
  for (let run = 0; run < runs; run++) pairs.push([await time(small, path), await time(large, path)]);
  const [few, many] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
  console.log(`${path}: ${(many / few).toFixed(2)}× (${few.toFixed(1)} ms, ${many.toFixed(1)} ms)`);
}
await time(large, "/orders.csv");
const [, peak] = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${large.child.pid}/status`, "utf8"));
console.log(`Peak resident memory, after exporting 100,000 orders: ${(peak / 1000).toFixed(1)} MB`);

for (const shop of [small, large]) {
  await shop.stop();
  rmSync(shop.folder, { recursive: true });
}
api.stop();
