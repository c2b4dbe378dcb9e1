// A whole shop: it makes an invoice, sends the payer to the checkout, and fulfils the order once.
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { ApiClient, WebhookError, verifyWebhook } from "paypane/server";

/** @type {(name: string, usual: string) => string} */
const address = (name, usual) => (process.env[name] || usual).replace(/\/+$/, "");
const { API_KEY, WEBHOOK_SECRET, PORT = "3000" } = process.env;
const [API_URL, CHECKOUT_URL] = [address("API_URL", "https://api.butterpay.io"), address("CHECKOUT_URL", "http://127.0.0.1:8080")];
const SHOP_URL = address("SHOP_URL", `http://127.0.0.1:${PORT}`);
if (!API_KEY || !WEBHOOK_SECRET) throw new Error("Set API_KEY and WEBHOOK_SECRET");

const PRODUCT = { amountUsd: "49.99", description: "Blue kettle" };
const LARGEST_WEBHOOK = 100_000;
const SWEEP_MILLIS = 60_000;
const api = new ApiClient({ baseUrl: API_URL, apiKey: API_KEY });

// A folder stands in for your database: an order is a file, named by its invoice and its state.
mkdirSync("orders", { recursive: true });
const STATES = /** @type {const} */ (["unpaid", "expired", "fulfilled"]);
/** @type {(invoiceId: string, state: (typeof STATES)[number]) => string} */
const orderFile = (invoiceId, state) => `orders/${invoiceId.replace(/[^\w-]/g, "_").slice(0, 128)}.${state}`;
const stateOf = (/** @type {string} */ invoiceId) => STATES.find((state) => existsSync(orderFile(invoiceId, state)));

/** The price comes from here, never from the browser. Returns where the payer pays. */
async function createOrder() {
  const order = { ...PRODUCT, merchantOrderId: randomUUID() };
  const { id } = await api.invoices.create(order);
  writeFileSync(orderFile(id, "unpaid"), JSON.stringify(order));
  return `${CHECKOUT_URL}/pay/${id}?${new URLSearchParams({ success_url: `${SHOP_URL}/order`, cancel_url: SHOP_URL })}`;
}

/** @param {string} invoiceId The news can come twice. In SQL: UPDATE … WHERE state <> 'fulfilled'. */
function fulfilOnce(invoiceId) {
  const state = stateOf(invoiceId);
  if (!state) return console.error(`${JSON.stringify(invoiceId)} was paid, and is no order of this shop`);
  if (state === "fulfilled") return;
  renameSync(orderFile(invoiceId, state), orderFile(invoiceId, "fulfilled"));
  console.log(`Fulfilled ${invoiceId}: ${readFileSync(orderFile(invoiceId, "fulfilled"))}`);
}

/** @param {import("node:http").IncomingMessage} request */
async function receiveWebhook(request) {
  let body = Buffer.alloc(0);
  for await (const chunk of request) if (body.length <= LARGEST_WEBHOOK) body = Buffer.concat([body, chunk]);
  const event = await verifyWebhook(body, request.headers["x-butterpay-signature"], WEBHOOK_SECRET);
  if (event.type !== "payment.confirmed") return;
  // It may name the invoice by its on-chain id.
  const { invoiceId } = event.data;
  fulfilOnce(/^0x/i.test(invoiceId) ? (await api.invoices.get(invoiceId)).id : invoiceId);
}

/** @param {string} invoiceId A webhook that fails four times is never sent again, so the shop asks too. */
async function askApi(invoiceId) {
  const invoice = await api.invoices.get(invoiceId).catch((error) => console.error(`${invoiceId} was not read: ${error.message}`));
  if (invoice?.status === "PAID") fulfilOnce(invoiceId);
  else if (/^(EXPIRED|FAILED)$/.test(invoice?.status ?? "") && stateOf(invoiceId) === "unpaid") renameSync(orderFile(invoiceId, "unpaid"), orderFile(invoiceId, "expired"));
}

/** For the payer who never comes back. */
async function sweep() {
  for (const name of readdirSync("orders")) if (name.endsWith(".unpaid")) await askApi(name.replace(".unpaid", ""));
  setTimeout(sweep, SWEEP_MILLIS);
}

/** @param {string} invoiceId Anyone can open this page, so it goes by the API's word, never the URL's. */
async function orderPage(invoiceId) {
  if (!stateOf(invoiceId)) return "<h1>We have no such order</h1>";
  if (stateOf(invoiceId) !== "fulfilled") await askApi(invoiceId);
  if (stateOf(invoiceId) === "fulfilled") return "<h1>Thank you</h1><p>Your order is on its way.</p>";
  const invoice = `<a href="${CHECKOUT_URL}/pay/${encodeURIComponent(invoiceId)}">See the invoice</a>`;
  if (stateOf(invoiceId) === "expired") return `<h1>This order has expired</h1><p>If you have paid, do not pay again. ${invoice}</p>`;
  return `<meta http-equiv="refresh" content="3"><h1>We are waiting for your payment to be confirmed</h1><p>If you have paid, do not pay again. ${invoice}</p>`;
}

const HEAD = '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark"><title>Kettle shop</title>';
const HOME = `<h1>${PRODUCT.description}</h1><form method="post" action="/buy"><button>Buy for $${PRODUCT.amountUsd}</button></form>`;

createServer(async (request, response) => {
  /** @type {(status: number, html: string) => void} */
  const show = (status, html) => void response.writeHead(status, { "content-type": "text/html; charset=utf-8" }).end(HEAD + html);
  try {
    const { pathname, searchParams } = new URL(request.url ?? "/", SHOP_URL);
    const route = `${request.method} ${pathname}`;
    if (route === "GET /") show(200, HOME);
    else if (route === "POST /buy") response.writeHead(303, { location: await createOrder() }).end();
    else if (route === "POST /webhook") await receiveWebhook(request).then(() => response.end());
    else if (route === "GET /order") show(200, await orderPage(searchParams.get("invoice_id") ?? ""));
    else show(404, "<h1>Not found</h1>");
  } catch (error) {
    if (error instanceof WebhookError) return void response.writeHead(401).end(error.message);
    console.error(error);
    show(500, "<h1>Something went wrong</h1><p>Please try again.</p>");
  }
}).listen(Number(PORT), "127.0.0.1", () => console.log(`The shop is at ${SHOP_URL}`));
await sweep();
