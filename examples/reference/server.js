// The server behind `referenceUrl`: it learns which of your users each subscribing account belongs to.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { ApiClient, WebhookError, verifyWebhook } from "paypane/server";
import { createPublicClient, http, isAddress, isHex } from "viem";

const { RPC_URL, PLAN_IDS, WEBHOOK_SECRET, API_URL = "https://api.butterpay.io", CHAIN_ID = "42161", CHECKOUT_URL = "http://127.0.0.1:8080", PORT = "3001" } = process.env;
if (!RPC_URL || !PLAN_IDS) throw new Error("Set RPC_URL, and PLAN_IDS to your plans' ids with commas between");

const LARGEST_BODY = 50_000;
const planIds = PLAN_IDS.split(",").map((id) => id.trim());
const api = new ApiClient({ baseUrl: API_URL });
const client = createPublicClient({ transport: http(RPC_URL) });
const domain = { name: "Paypane", version: "1", chainId: Number(CHAIN_ID) };
const types = {
  Subscriber: [
    { name: "reference", type: "string" },
    { name: "plan", type: "string" },
    { name: "account", type: "address" },
  ],
};

// Folders stand in for your database: whose each account is, and whose it has been.
for (const folder of ["subscribers", "replaced"]) mkdirSync(folder, { recursive: true });
/** @type {(planId: string, account: string) => string} */
const keyOf = (planId, account) => `${planId}-${account.toLowerCase()}`;
const referenceAt = (/** @type {string} */ key) => (existsSync(`subscribers/${key}`) ? readFileSync(`subscribers/${key}`, "utf8") : undefined);

/**
 * A signature never expires, so whoever has an old one could post it again. A reference that was replaced stays so.
 * @type {(key: string, reference: string) => boolean}
 */
function remember(key, reference) {
  const earlier = referenceAt(key);
  if (earlier === reference) return true;
  if (existsSync(`replaced/${key}-${reference}`)) return false;
  if (earlier) writeFileSync(`replaced/${key}-${earlier}`, "");
  writeFileSync(`subscribers/${key}.new`, reference);
  renameSync(`subscribers/${key}.new`, `subscribers/${key}`);
  return true;
}

/**
 * The page names a plan by its `pln_…` id, and a webhook by its on-chain one.
 * @type {(planId: string, account: string) => Promise<string | undefined>}
 */
async function referenceOf(planId, account) {
  const id = planIds.includes(planId) ? planId : (await api.plans.get(planId)).id;
  return planIds.includes(id) && isAddress(account, { strict: false }) ? referenceAt(keyOf(id, account)) : undefined;
}

/** @type {(body: Buffer, signature: string | string[] | undefined) => Promise<[status: number, text: string]>} */
async function receiveWebhook(body, signature) {
  const { type, data } = await verifyWebhook(body, signature, WEBHOOK_SECRET);
  if ((type === "subscription.created" || type === "subscription.resubscribed") && data.planId && data.subscriber) {
    // Give that user their access here.
    console.log(`Subscribed: ${(await referenceOf(data.planId, data.subscriber)) ?? `${data.subscriber}, with no reference`}`);
  }
  return [200, "noted"];
}

/**
 * The typed data is built here, never taken from the request. The node checks a smart account's signature
 * (ERC-1271), also one that is not deployed yet (ERC-6492).
 * @param {Record<string, unknown>} claim
 * @returns {Promise<[status: number, text: string]>}
 */
async function receive({ reference, planId, chainId, account, signature }) {
  if (typeof reference !== "string" || !/^[\w-]{1,128}$/.test(reference)) return [400, "reference is missing or not valid"];
  if (typeof account !== "string" || !isAddress(account) || !isHex(signature)) return [400, "account or signature is missing or not valid"];
  if (typeof planId !== "string" || !planIds.includes(planId) || chainId !== domain.chainId) return [400, "this is not one of our plans"];
  const message = { reference, plan: planId, account };
  if (!(await client.verifyTypedData({ address: account, domain, types, primaryType: "Subscriber", message, signature }))) return [401, "the account did not sign this"];
  // Refuse a reference that you never gave out here, and the payer is not charged.
  if (!remember(keyOf(planId, account), reference)) return [409, "a later reference has replaced this one"];
  console.log(`${account} is ${reference} on ${planId}`);
  return [200, "noted"];
}

/** @param {import("node:http").IncomingMessage} request */
async function readBody(request) {
  let body = Buffer.alloc(0);
  for await (const chunk of request) if (body.length <= LARGEST_BODY) body = Buffer.concat([body, chunk]);
  return body;
}

/** @param {Buffer} body */
function parseClaim(body) {
  try {
    return JSON.parse(String(body)) ?? {};
  } catch {
    return {};
  }
}

const server = createServer(async (request, response) => {
  const headers = { "access-control-allow-origin": new URL(CHECKOUT_URL).origin, "access-control-allow-headers": "content-type", "content-type": "text/plain" };
  /** @type {(status: number, text: string) => void} */
  const answer = (status, text) => void response.writeHead(status, headers).end(text);
  try {
    if (request.method === "OPTIONS") answer(200, "");
    else if (request.method === "POST" && request.url === "/webhook") answer(...(await receiveWebhook(await readBody(request), request.headers["x-butterpay-signature"])));
    else if (request.method === "POST") answer(...(await receive(parseClaim(await readBody(request)))));
    else answer(405, "POST a signed reference");
  } catch (error) {
    if (error instanceof WebhookError) return answer(401, error.message);
    console.error(error);
    answer(500, "try again");
  }
}).listen(Number(PORT), "127.0.0.1", () => console.log(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`));
