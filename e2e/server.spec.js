// paypane/server and the sandbox's test mode, with no browser.
import { createHmac } from "node:crypto";
import { text } from "node:stream/consumers";
import { buildSync } from "esbuild";
import { Miniflare } from "miniflare";
import { ApiClient, WebhookError, signWebhook, verifyWebhook } from "../server/index.js";
import { paypane } from "./support/command.js";
import { expect, test as base } from "./support/fixtures.js";
import { randomAddress, startSandbox } from "./support/sandbox.js";
import { serve } from "./support/servers.js";

const test = base.extend({ api: ({ sandbox }, use) => use(new ApiClient({ baseUrl: sandbox.checkout, apiKey: sandbox.apiKey })) });

test("a webhook is read from each published form, and refused unless it is signed, whole and recent", async () => {
  const fields = { invoiceId: "inv_1", txHash: "0x1", description: "Théière" };
  const verify = async (form, options) => {
    const { body, signature } = await signWebhook(form, "secret", options);
    return verifyWebhook(Buffer.from(body), signature, "secret");
  };
  for (const form of [{ event: "payment.confirmed", data: fields }, { event: "payment.confirmed", ...fields }, { type: "payment.confirmed", data: fields }]) {
    expect(await verify(form)).toEqual({ type: "payment.confirmed", data: fields });
  }
  expect(await verify({ event: "subscription.canceled", subscriptionId: 7, subscriberAddress: "0xa" })).toMatchObject({ type: "subscription.cancelled", data: { subscriptionId: "7", subscriber: "0xa" } });
  expect(await verify({ event: "payment.test" })).toEqual({ type: "unknown", name: "payment.test", data: {} });

  const [body, time] = [JSON.stringify({ event: "payment.expired", data: fields }), Math.floor(Date.now() / 1000)];
  const signature = `t=${time},v1=${createHmac("sha256", "secret").update(`${time}.${body}`).digest("hex")}`;
  expect((await signWebhook(body, "secret", { time })).signature).toBe(signature);
  for (const refused of [
    () => verifyWebhook(`${body} `, signature, "secret"),
    () => verifyWebhook(body, signature, "another"),
    () => verifyWebhook(body, signature.replace(`t=${time}`, `t=${time + 1}`), "secret"),
    () => verifyWebhook(body, null, "secret"),
    () => verify(body, { time: time - 400 }),
    () => verify(body, { time: time + 400 }),
    () => verify("<html>"),
    () => verify({ event: "payment.confirmed", data: {} }),
  ]) {
    await expect(refused(), String(refused)).rejects.toThrow(WebhookError);
  }
  await expect(verifyWebhook(body, signature, undefined)).rejects.toThrow("secret is missing");
  await expect(verifyWebhook(JSON.parse(body), signature, "secret")).rejects.toThrow("before any JSON parser");
});

test("a read is tried again, and a create never is", async ({ own }) => {
  const [calls, replies] = [[], []];
  const { url } = own(await serve((request, response) => calls.push(request.url) && replies.shift()(response)));
  const api = new ApiClient({ baseUrl: `${url}/`, apiKey: "key\n", timeoutMs: 2000 });
  const answer = (status, body, headers) => (response) => response.writeHead(status, headers).end(body);
  for (const [reply, error] of [
    [(response) => response.destroy(), { status: undefined, mayHaveSucceeded: true }],
    [answer(502, "<html>"), { status: 502, mayHaveSucceeded: true }],
    [answer(201, "{}"), { mayHaveSucceeded: true }],
    [answer(307, "", { location: "/elsewhere" }), { status: 307 }],
    [answer(400, '{"error": "amountUsd must be positive"}'), { status: 400, message: "amountUsd must be positive", mayHaveSucceeded: false }],
    [answer(429, "{}", { "retry-after": 1 }), { status: 429, retryAfterSeconds: 1, mayHaveSucceeded: false }],
  ]) {
    replies.push(reply);
    expect([await api.invoices.create({ amountUsd: "1" }).catch((thrown) => thrown), calls.splice(0)]).toMatchObject([error, ["/v1/invoices"]]);
  }
  replies.push(answer(503, ""), answer(200, '{"id": "inv_1", "status": "paid"}'), answer(404, '{"error": "invoice not found"}'));
  expect(await api.invoices.get("inv_1")).toEqual({ id: "inv_1", status: "PAID" });
  await expect(api.invoices.get("inv_2")).rejects.toMatchObject({ status: 404, message: "invoice not found" });
  await expect(api.invoices.get("../merchants/me")).rejects.toThrow("is not an id");
  expect(calls).toHaveLength(3);
  expect(() => new ApiClient({ baseUrl: "http://api.test" })).toThrow("localhost only");
});

test("a merchant registers, opens a plan, gains a subscriber and cancels them, and hears of each step", async ({ own }) => {
  const events = [];
  const shop = await serve(async (request, response) => events.push(await verifyWebhook(await text(request), request.headers["x-butterpay-signature"], sandbox.webhookSecret)) && response.end());
  const sandbox = own(await startSandbox("--webhook-url", own(shop).url));
  const [api, [chain]] = [new ApiClient({ baseUrl: sandbox.checkout, apiKey: sandbox.apiKey }), sandbox.chains];
  const [subscriber, merchant] = await chain.client.getAddresses();
  const sign = ({ to, encodedTx }, account = merchant) => chain.client.sendTransaction({ account, to, data: encodedTx, chain: null });
  const heard = async (type) => {
    await expect.poll(() => events.map((event) => event.type)).toContain(type);
    return events.find((event) => event.type === type).data;
  };

  const receiverAddress = randomAddress();
  const registration = await api.merchants.createRegistrationIntent({ receiverAddress, metadata: { name: "Acme", country: "NL" }, chainId: chain.chainId });
  expect(registration.metadataJson).toBe('{"country":"NL","name":"Acme"}');
  await sign(registration);
  const { merchantId } = await heard("merchant.registered");
  expect(await api.merchants.me()).toMatchObject({ id: merchantId, receiverAddress });

  const terms = { externalPlanCode: "pro", tokenAddress: chain.tokens.USDC.address, amount: "9990000", monthsPerCycle: 1, bufferTimeSeconds: 86_400, chainId: chain.chainId };
  const intent = await api.plans.create(terms);
  await expect(api.plans.create(terms)).rejects.toMatchObject({ status: 409 });
  await expect(api.plans.get(intent.planId)).rejects.toMatchObject({ status: 404 });
  await sign(intent);
  expect((await heard("plan.created")).planId).toBe(intent.planId);
  const plan = await api.plans.get(intent.planId);
  expect(await api.plans.list()).toEqual({ count: 1, data: [{ ...plan, ...terms, active: true }] });

  await chain.send(terms.tokenAddress, "approve(address,uint256)", [chain.manager, 10n ** 9n], subscriber);
  await chain.send(chain.manager, "subscribe(bytes32)", [intent.planId], subscriber);
  const { subscriptionId, planId } = await heard("subscription.charged");
  expect([planId, await chain.balance("USDC", receiverAddress)]).toEqual([intent.planId, 9_910_080n]);
  expect((await api.subscriptions.list({ status: "active" })).data).toMatchObject([{ id: subscriptionId, planId: plan.id, subscriber, cyclesCharged: 1, nextDueAt: expect.any(String) }]);

  const cancellation = await api.subscriptions.cancelIntent(subscriptionId);
  await expect(chain.client.call({ account: subscriber, to: cancellation.to, data: cancellation.encodedTx })).rejects.toThrow("not your plan's");
  await sign(cancellation);
  expect((await heard("subscription.cancelled")).cancelledBy).toBe("merchant");
  expect([await api.subscriptions.get(subscriptionId), (await api.subscriptions.list({ status: "ACTIVE" })).count]).toMatchObject([{ status: "CANCELLED", nextDueAt: null }, 0]);
  await expect(new ApiClient({ baseUrl: sandbox.checkout }).subscriptions.list()).rejects.toMatchObject({ status: 401 });
});

test("trigger pays on the chain, once, and refuses what makes no sense", async ({ sandbox, chain, api }) => {
  const trigger = (act, id) => paypane("trigger", act, id, "--sandbox", sandbox.checkout, "--json");
  const [paid, expired] = [await sandbox.invoice({ tokenAddress: chain.tokens.USDT.address }), await sandbox.invoice()];
  expect(trigger("resend", paid.id)).toMatchObject({ status: 1, stderr: expect.stringContaining("has had no webhook") });
  const { invoice, event } = JSON.parse(trigger("pay", paid.onChainInvoiceId).stdout);
  expect([event, (await chain.client.getTransactionReceipt({ hash: invoice.txHash })).status, (await api.invoices.get(paid.id)).status]).toEqual(["payment.confirmed", "success", "PAID"]);
  expect(JSON.parse(trigger("expire", expired.id).stdout)).toMatchObject({ invoice: { status: "EXPIRED" }, event: "payment.expired" });
  for (const [act, id, cause] of [["pay", paid.id, "is PAID"], ["expire", paid.id, "is PAID"], ["pay", expired.id, "is EXPIRED"], ["pay", "inv_0", "not found"], ["refund", paid.id, "pay|expire|resend"]]) {
    expect(trigger(act, id)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  }
  expect([await chain.balance("USDT", paid.merchant), await chain.balance("USDC", expired.merchant)]).toEqual([49_590_080n, 0n]);
});

test("the client and the webhook's check run in Cloudflare's runtime", async ({ sandbox, own }) => {
  const contents = `import { ApiClient, verifyWebhook } from "paypane/server";
    export default { async fetch(request) {
      const { type } = await verifyWebhook(await request.arrayBuffer(), request.headers.get("x-butterpay-signature"), "secret");
      const api = new ApiClient({ baseUrl: "${sandbox.checkout}", apiKey: "${sandbox.apiKey}" });
      const { amount } = await api.invoices.get((await api.invoices.create({ amountUsd: "7.50" })).id);
      return Response.json([type, amount, await api.invoices.get("inv_0").catch((error) => error.status)]);
    } };`;
  const script = buildSync({ stdin: { contents, resolveDir: "." }, bundle: true, write: false, format: "esm", platform: "neutral" }).outputFiles[0].text;
  const runtime = new Miniflare({ cf: false, modules: true, script, compatibilityDate: "2026-01-01" });
  own({ stop: () => runtime.dispose() });
  const reply = await fetch(await runtime.ready, { method: "POST", ...(await signWebhook({ event: "payment.expired", invoiceId: "inv_1" }, "secret")) });
  expect(await reply.json()).toEqual(["payment.expired", "7.50", 404]);
});

test("the Next.js handlers fulfil an order on its webhook, or when its page asks", async ({ sandbox, api, own }) => {
  const settings = { API_URL: sandbox.checkout, API_KEY: sandbox.apiKey, WEBHOOK_SECRET: "secret" };
  Object.assign(process.env, settings);
  own({ stop: () => Object.keys(settings).forEach((name) => delete process.env[name]) });
  const [checkout, webhook, { orders }] = await Promise.all(["app/api/checkout/route", "app/api/checkout/webhook/route", "orders"].map((path) => import(`../examples/nextjs/${path}.js`)));
  const buy = async () => (await (await checkout.POST()).json()).id;
  const [first, second] = [await buy(), await buy()];
  const news = { event: "payment.confirmed", invoiceId: (await api.invoices.get(first)).onChainInvoiceId };
  const deliver = async (secret) => (await webhook.POST(new Request("http://shop.test", { method: "POST", ...(await signWebhook(news, secret)) }))).status;
  expect([await deliver("guess"), orders.get(first), await deliver("secret"), orders.get(first)]).toEqual([401, "unpaid", 204, "fulfilled"]);
  const state = async () => (await (await checkout.GET(new Request(`http://shop.test/?invoice_id=${second}`))).json()).state;
  expect(await state()).toBe("unpaid");
  await fetch(`${sandbox.checkout}/control/invoices/${second}/pay`, { method: "POST" });
  expect(await state()).toBe("fulfilled");
});
