// What the relay stores of payment links: orders, bills and notifications. Asked over HTTP, with no browser.
import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "./support/fixtures.js";
import { BILL, KETTLE, PASSWORD, buy, desk, isCreation, test, trigger } from "./support/links.js";
import { startPostgres } from "./support/postgres.js";
import { serve } from "./support/servers.js";

const MUG = { ...KETTLE, quantity: { max: 5 }, ask: ["email", "name", "note"] };
const BUYER = { email: "buyer@shop.example", name: "<b>Ünal</b>", note: '=HYPERLINK("x")\nby noon, please' };
const crowd = (count, ask) => Promise.all(Array.from({ length: count }, (_, index) => ask(index)));
const statuses = async (relay) => [...(await (await desk(relay, "/orders")).text()).matchAll(/data-status="(\w+)"/g)].map(([, status]) => status);

test("without a password there are no orders, and a link that asks stops the start", async ({ sell }) => {
  await expect(sell("butterpay", {}, { kettle: MUG })).rejects.toThrow(/links.kettle.ask needs PAYPANE_ORDERS_PASSWORD/);
  const relay = await sell("butterpay");
  expect([(await desk(relay, "/orders")).status, (await desk(relay, "/orders.csv")).status]).toEqual([404, 404]);
});

for (const database of ["SQLite", "PostgreSQL"]) {
  test(`a buyer's details reach the owner alone, as text, until they are erased (${database})`, async ({ sell, sandbox, unpack, own }) => {
    const data = join(unpack().folder, "data");
    const store = database === "SQLite" ? { PAYPANE_DATA: data } : { PAYPANE_DATABASE_URL: own(await startPostgres()).url };
    const relay = await sell("butterpay", { ...PASSWORD, ...store }, { kettle: MUG });
    const bought = await buy(relay, { ...BUYER, quantity: "3", amount: "1", reference: "spring_100%" });
    const invoice = await (await fetch(`${sandbox.checkout}/v1/invoices/${bought.id}`)).json();
    expect(invoice).toMatchObject({ amount: "149.97", description: "Blue kettle × 3", merchantOrderId: expect.stringMatching(/^kettle-/) });
    expect(JSON.stringify([invoice, bought, await buy(relay, { attempt: bought.attempt, isLook: true })]) + relay.log).not.toMatch(/buyer@|Ünal|noon|spring/);

    const erase = `/orders/${invoice.merchantOrderId}/erase`;
    for (const [path, method] of [["/orders"], ["/orders/", "HEAD"], ["/orders.csv"], [erase, "POST"]]) expect((await fetch(relay.url + path, { method })).status, path).toBe(401);
    const found = async (words) => (await (await desk(relay, `/orders?q=${encodeURIComponent(words)}`)).text()).includes('data-part="order"');
    const searches = ["üNAL", "100%", bought.id, "open", "149.97", "paid", "s_ring", "%%"];
    expect(await crowd(8, (index) => found(searches[index]))).toEqual([true, true, true, true, true, false, false, false]);
    expect(await (await desk(relay, "/orders")).text()).not.toContain("<b>");
    const file = Buffer.from(await (await desk(relay, "/orders.csv")).arrayBuffer()).toString();
    expect(file).toMatch(/^\uFEFForder,status,.*,note\r\nkettle-\w+,open,,[\d-]+ [\d:]+,,kettle,Blue kettle,3,149.97,USD,spring_100%,inv_\w+,http:[^,]+,,buyer@shop.example,<b>Ünal<\/b>,,"'=HYPERLINK\(""x""\)\nby noon, please"\r\n$/);

    expect((await desk(relay, erase, { method: "POST", headers: { "sec-fetch-site": "cross-site" } })).status).toBe(403);
    expect(await found("buyer@")).toBe(true);
    expect((await desk(relay, erase, { method: "POST" })).status).toBe(200);
    expect([await found("buyer@"), await found(bought.id)]).toEqual([false, true]);
    if (store.PAYPANE_DATA) expect(readdirSync(data).filter((name) => readFileSync(join(data, name)).includes("buyer@"))).toEqual([]);
  });
}

test("guesses at the password are slowed, the right one among them, and the owner is not locked out", async ({ sell }) => {
  const relay = await sell("butterpay", PASSWORD);
  const from = (client, password) => desk(relay, "/orders", { password, headers: { "x-forwarded-for": client } }).then(({ status }) => status);
  expect(await from("192.0.2.1")).toBe(200);
  const guesses = await crowd(30, (index) => from("192.0.2.2", `guess ${index}`));
  expect([guesses.filter((status) => status === 401).length < 8, await from("192.0.2.2")]).toEqual([true, 429]);
  await crowd(60, (index) => from(`198.51.100.${index}`, "guess"));
  expect(await from("192.0.2.1")).toBe(200);
});

test("an order is followed with no page open, and announced across a crash and a refusal", async ({ sell, sandbox, unpack, own }) => {
  const heard = [];
  const shop = own(await serve(async (request, response) => response.writeHead(heard.push({ ...request.headers, body: await text(request) }) === 1 ? 500 : 204).end()));
  const env = { ...PASSWORD, PAYPANE_DATA: unpack().folder, PAYPANE_NOTIFY_URL: shop.url, PAYPANE_NOTIFY_SECRET: "shared" };
  const start = () => sell("pepay", env, { kettle: MUG });
  const crash = ({ child }) => child.kill("SIGKILL") && once(child, "exit");
  const first = await start();
  const bought = await buy(first, BUYER);
  await crash(first);
  const second = await start();
  expect([await buy(second, { attempt: bought.attempt }), second.made()]).toEqual([bought, 0]);
  await sandbox.control(bought.id, { receive: "49.99", confirm: true });
  await expect.poll(() => second.log).toContain("answered 500");
  await second.stop();
  const third = await start();
  await expect.poll(() => heard.length).toBe(2);
  const [, time, signature] = /^t=(\d+),v1=(\w+)$/.exec(heard[1]["x-paypane-signature"]);
  expect(signature).toBe(createHmac("sha256", "shared").update(`${time}.${heard[1].body}`).digest("hex"));
  expect(JSON.parse(heard[1].body)).toMatchObject({ event: "order.paid", data: { ...BUYER, invoiceId: bought.id, amount: "49.99", quantity: 1 } });
  expect([heard[1].body.includes(bought.session), await statuses(third)]).toEqual([false, ["paid"]]);
});

test("a crash while an invoice is being made makes no second one, and a stop finishes it", async ({ sell, unpack }) => {
  const outcome = async (provider, signal) => {
    const [env, attempt] = [{ PAYPANE_DATA: unpack().folder }, randomUUID()];
    const relay = await sell(provider, env);
    const [hangUp, exited] = [new AbortController(), once(relay.child, "exit")];
    relay.line.meddle = async (request) => {
      if (!isCreation(request)) return false;
      hangUp.abort();
      relay.child.kill(signal);
      await new Promise((later) => setTimeout(later, 500));
    };
    await buy(relay, { attempt, signal: hangUp.signal }).catch(() => {});
    await exited;
    const next = await sell(provider, env);
    return [(await buy(next, { attempt })).status, relay.made() + next.made()];
  };
  expect(await Promise.all([outcome("butterpay", "SIGKILL"), outcome("swiftpay", "SIGKILL"), outcome("butterpay", "SIGTERM")])).toEqual([[409, 1], [200, 1], [200, 1]]);
});

test("two copies on PostgreSQL and twenty visitors at once give a bill one invoice, and Pepay one address", async ({ sell, sandbox, own }) => {
  const env = { PAYPANE_DATABASE_URL: own(await startPostgres()).url };
  const copies = await crowd(2, () => sell("pepay", env, { kettle: BILL }));
  async function visitAll() {
    const visits = await crowd(20, (index) => buy(copies[index % 2]));
    expect(new Set(visits.map(({ status, id }) => `${status} ${id}`))).toEqual(new Set([`200 ${visits[0].id}`]));
    return visits[0];
  }
  const { id, session, signature } = await visitAll();
  const press = { method: "POST", headers: { "x-session-token": session, "x-signature": signature }, body: '{"tokenId": "123", "network": "local"}' };
  const quotes = await crowd(6, async (index) => (await fetch(`${copies[index % 2].url}/v1/invoices/${id}/address`, press)).json());
  const { address, quoteCalls } = await sandbox.control(id, { status: "canceled" });
  expect([quoteCalls, ...quotes]).toMatchObject([1, ...quotes.map(() => ({ address }))]);
  for (const copy of copies) await expect.poll(async () => (await (await fetch(`${copy.url}/v1/invoices/${id}`)).json()).status).toBe("cancelled");
  expect((await visitAll()).id).not.toBe(id);
  expect(copies[0].made() + copies[1].made()).toBe(2);
});

test("a bill gets a new invoice only once the last has surely ended unpaid, and then keeps its receipt", async ({ sell, sandbox }) => {
  const relay = await sell("butterpay", {}, { kettle: BILL });
  const first = await buy(relay);
  const answerWith = (status, fields) => (relay.line.meddle = (request, response) => !isCreation(request) && response.writeHead(status).end(JSON.stringify({ id: first.id, ...fields })));
  answerWith(200, { status: "PENDING", createdAt: "2020-01-01T00:00:00Z" });
  expect(await buy(relay)).toMatchObject({ status: 503, waitsFor: "earlier" });
  for (const [status, fields] of [[500], [200, { status: "EXPIRED", txHash: "0x01" }]]) {
    answerWith(status, fields);
    expect((await buy(relay)).id).toBe(first.id);
  }
  relay.line.meddle = () => false;
  await trigger(sandbox, "expire", first.id);
  const second = await buy(relay);
  await trigger(sandbox, "pay", second.id);
  expect(await buy(relay)).toMatchObject({ id: second.id, standing: "paid" });
  expect([second.id === first.id, relay.made()]).toEqual([false, 2]);
});

test("money that reaches a bill's earlier invoice late makes that one the bill's", async ({ sell, sandbox }) => {
  const relay = await sell("btpay", {}, { kettle: BILL });
  const first = await buy(relay);
  await sandbox.control(first.id, { status: "expired" });
  expect((await buy(relay)).id).not.toBe(first.id);
  await sandbox.control(first.id, { status: "expired", receive: "0.0001" });
  await expect.poll(async () => (await buy(relay)).id).toBe(first.id);
});

test("300 visitors behind one address all get a ButterPay invoice, and PAYPANE_BUDGET sets that number", async ({ sell }) => {
  const relay = await sell("butterpay", PASSWORD);
  const answers = [];
  await crowd(20, async () => {
    for (let visit = 0; visit < 15; visit++) answers.push(await buy(relay));
  });
  expect([new Set(answers.map(({ id }) => id)).size, relay.made()]).toEqual([300, 300]);
  expect((await (await desk(relay, "/orders.csv")).text()).trim().split("\n")).toHaveLength(301);
  const small = await sell("butterpay", { PAYPANE_BUDGET: "200" });
  expect((await crowd(15, () => buy(small))).filter(({ id }) => id)).toHaveLength(10);
  await expect.poll(() => small.log).toContain("visitors wait in line");
});
