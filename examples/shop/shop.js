// A whole shop: it makes an invoice, sends the payer to the checkout, and fulfils the order once, on the webhook.
import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";

/** @type {(name: string, usual: string) => string} */
const address = (name, usual) => (process.env[name] || usual).replace(/\/+$/, "");
const { API_KEY, WEBHOOK_SECRET, PORT = "3000" } = process.env;
const [API_URL, CHECKOUT_URL] = [address("API_URL", "https://api.butterpay.io"), address("CHECKOUT_URL", "http://127.0.0.1:8080")];
const SHOP_URL = address("SHOP_URL", `http://127.0.0.1:${PORT}`);
if (!API_KEY || !WEBHOOK_SECRET) throw new Error("Set API_KEY and WEBHOOK_SECRET");

const PRODUCT = { amountUsd: "49.99", description: "Blue kettle" };
const REPLAY_WINDOW_SECONDS = 300;
const LARGEST_WEBHOOK = 100_000;

// A folder stands in for your database: an order is a file, named by its invoice and its state.
mkdirSync("orders", { recursive: true });
/** @type {(invoiceId: unknown, state: "unpaid" | "fulfilled") => string} */
const orderFile = (invoiceId, state) => `orders/${String(invoiceId).replace(/[^\w-]/g, "").slice(0, 128)}.${state}`;

/** The price comes from here, never from the browser. Returns where the payer pays. */
const createOrder = async () => {
  const order = { ...PRODUCT, merchantOrderId: randomUUID() };
  const headers = { "x-api-key": API_KEY, "content-type": "application/json" };
  const reply = await fetch(`${API_URL}/v1/invoices`, { method: "POST", headers, body: JSON.stringify(order), signal: AbortSignal.timeout(15_000) });
  if (!reply.ok) throw new Error(`The API answered ${reply.status}: ${await reply.text()}`);
  const { id } = await reply.json();
  if (typeof id !== "string") throw new Error("The API's reply has no id");
  writeFileSync(orderFile(id, "unpaid"), JSON.stringify(order));
  return `${CHECKOUT_URL}/pay/${id}?${new URLSearchParams({ success_url: `${SHOP_URL}/order`, cancel_url: SHOP_URL })}`;
};

/** @type {(header: unknown, body: Buffer) => boolean} The signature covers the time and the body's exact bytes. */
const isAuthentic = (header, body) => {
  const [, time, signature] = /^t=(\d+),v1=([0-9a-f]{64})$/i.exec(String(header)) ?? [];
  if (!signature || Math.abs(Date.now() / 1000 - Number(time)) > REPLAY_WINDOW_SECONDS) return false;
  return timingSafeEqual(Buffer.from(signature, "hex"), createHmac("sha256", WEBHOOK_SECRET).update(`${time}.`).update(body).digest());
};

/** @type {(invoiceId: unknown) => void} A webhook can come twice. In SQL: UPDATE … WHERE state = 'unpaid'. */
const fulfilOnce = (invoiceId) => {
  if (existsSync(orderFile(invoiceId, "fulfilled"))) return;
  if (!existsSync(orderFile(invoiceId, "unpaid"))) return console.error(`${JSON.stringify(invoiceId)} was paid, and is no order of this shop`);
  renameSync(orderFile(invoiceId, "unpaid"), orderFile(invoiceId, "fulfilled"));
  console.log(`Fulfilled ${invoiceId}: ${readFileSync(orderFile(invoiceId, "fulfilled"))}`);
};

/** @param {import("node:http").IncomingMessage} request */
async function receiveWebhook(request) {
  let body = Buffer.alloc(0);
  for await (const chunk of request) if (body.length <= LARGEST_WEBHOOK) body = Buffer.concat([body, chunk]);
  if (!isAuthentic(request.headers["x-butterpay-signature"], body)) return 401;
  const { event, data } = JSON.parse(String(body));
  if (event === "payment.confirmed") fulfilOnce(data.invoiceId);
  return 200;
}

/** @type {(invoiceId: string | null) => string} Anyone can open this page, so it only reads. */
function orderPage(invoiceId) {
  if (existsSync(orderFile(invoiceId, "fulfilled"))) return "<h1>Thank you</h1><p>Your order is on its way.</p>";
  if (!existsSync(orderFile(invoiceId, "unpaid"))) return "<h1>We have no such order</h1>";
  const invoice = `<a href="${CHECKOUT_URL}/pay/${encodeURIComponent(invoiceId ?? "")}">See the invoice</a>`;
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
    else if (route === "POST /webhook") response.writeHead(await receiveWebhook(request)).end();
    else if (route === "GET /order") show(200, orderPage(searchParams.get("invoice_id")));
    else show(404, "<h1>Not found</h1>");
  } catch (error) {
    console.error(error);
    show(500, "<h1>Something went wrong</h1><p>Please try again.</p>");
  }
}).listen(Number(PORT), "127.0.0.1", () => console.log(`The shop is at ${SHOP_URL}`));
