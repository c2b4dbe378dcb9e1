// The server behind `referenceUrl`: it learns which of your users each subscribing account belongs to.
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createPublicClient, http, isAddress, isHex } from "viem";

const { RPC_URL, PLAN_IDS, CHAIN_ID = "42161", CHECKOUT_URL = "http://127.0.0.1:8080", PORT = "3001" } = process.env;
if (!RPC_URL || !PLAN_IDS) throw new Error("Set RPC_URL, and PLAN_IDS to your plans' ids with commas between");

const LARGEST_BODY = 50_000;
const client = createPublicClient({ transport: http(RPC_URL) });
const domain = { name: "Paypane", version: "1", chainId: Number(CHAIN_ID) };
const types = {
  Subscriber: [
    { name: "reference", type: "string" },
    { name: "plan", type: "string" },
    { name: "account", type: "address" },
  ],
};

// A folder stands in for your database. When `subscription.created` comes, look its plan and payer up here.
mkdirSync("subscribers", { recursive: true });

/**
 * The typed data is built here, never taken from the request. The node checks a smart account's signature
 * (ERC-1271), also one that is not deployed yet (ERC-6492).
 * @param {Record<string, unknown>} claim
 * @returns {Promise<[status: number, text: string]>}
 */
async function receive({ reference, planId, chainId, account, signature }) {
  if (typeof reference !== "string" || !/^[\w-]{1,128}$/.test(reference)) return [400, "reference is missing or not valid"];
  if (typeof account !== "string" || !isAddress(account) || !isHex(signature)) return [400, "account or signature is missing or not valid"];
  if (typeof planId !== "string" || !PLAN_IDS?.split(",").includes(planId) || chainId !== domain.chainId) return [400, "this is not one of our plans"];
  const message = { reference, plan: planId, account };
  if (!(await client.verifyTypedData({ address: account, domain, types, primaryType: "Subscriber", message, signature }))) return [401, "the account did not sign this"];
  // Refuse a reference that you never gave out here, and the payer is not charged.
  writeFileSync(`subscribers/${planId}-${account.toLowerCase()}`, reference);
  console.log(`${account} is ${reference} on ${planId}`);
  return [200, "noted"];
}

/** @param {import("node:http").IncomingMessage} request */
async function readJson(request) {
  let body = Buffer.alloc(0);
  for await (const chunk of request) if (body.length <= LARGEST_BODY) body = Buffer.concat([body, chunk]);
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
    else if (request.method === "POST") answer(...(await receive(await readJson(request))));
    else answer(405, "POST a signed reference");
  } catch (error) {
    console.error(error);
    answer(500, "try again");
  }
}).listen(Number(PORT), "127.0.0.1", () => console.log(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`));
