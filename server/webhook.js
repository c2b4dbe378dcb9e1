// A webhook is signed as `t=<Unix time>,v1=<hex HMAC-SHA256 of "<t>.<body>">`.
import { parseObject } from "./request.js";

/** @import { RawBody, WebhookEvent } from "./types/index.js" */

const SIGNATURE_HEADER = "x-butterpay-signature";

/** Each event, and the id that it cannot be without. */
const SUBJECTS = new Map([
  ["merchant.registered", "merchantId"],
  ...["created", "deactivated"].map((name) => /** @type {const} */ ([`plan.${name}`, "planId"])),
  ...["confirmed", "expired"].map((name) => /** @type {const} */ ([`payment.${name}`, "invoiceId"])),
  ...["created", "charged", "charge_failed", "expired", "cancelled", "resubscribed"].map((name) => /** @type {const} */ ([`subscription.${name}`, "subscriptionId"])),
]);
/** As another of the API's pages spells them. */
const SPELLINGS = new Map([
  ["subscription.activated", "subscription.created"],
  ["subscription.canceled", "subscription.cancelled"],
]);

export class WebhookError extends Error {
  name = "WebhookError";
}

/** @type {typeof import("./types/index.js").verifyWebhook} */
export async function verifyWebhook(body, signature, secret, { toleranceSeconds = 300 } = {}) {
  const [key, bytes] = [await importKey(secret), toBytes(body)];
  const parts = String(signature ?? "").split(",").map((part) => part.trim());
  const time = parts.find((part) => /^t=\d+$/.test(part))?.slice(2);
  const claims = parts.filter((part) => /^v1=[0-9a-f]{64}$/i.test(part)).map((part) => fromHex(part.slice(3)));
  if (!time || claims.length === 0) throw new WebhookError("The X-ButterPay-Signature header is missing or not valid");
  const signed = await signedPart(time, bytes);
  const verdicts = await Promise.all(claims.map((claim) => crypto.subtle.verify("HMAC", key, claim, signed)));
  if (!verdicts.includes(true)) throw new WebhookError("The signature does not match. Check the secret, and pass the body exactly as it came");
  const isRecent = Math.abs(Date.now() / 1000 - Number(time)) <= toleranceSeconds;
  if (!isRecent) throw new WebhookError(`It was signed more than ${toleranceSeconds} seconds from now`);
  return readEvent(new TextDecoder().decode(bytes));
}

/** @type {typeof import("./types/index.js").signWebhook} */
export async function signWebhook(event, secret, { time = Date.now() / 1000 } = {}) {
  const body = typeof event === "string" ? event : JSON.stringify(event);
  const seconds = String(Math.floor(time));
  const mac = new Uint8Array(await crypto.subtle.sign("HMAC", await importKey(secret), await signedPart(seconds, toBytes(body))));
  const signature = `t=${seconds},v1=${Array.from(mac, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
  return { body, signature, headers: { "content-type": "application/json", [SIGNATURE_HEADER]: signature } };
}

/**
 * The name is `event` or `type`, and the fields are under `data` or beside the name.
 * @param {string} text
 * @returns {WebhookEvent}
 */
function readEvent(text) {
  const { event, type, data: inner, ...outer } = parseObject(text) ?? {};
  const name = event ?? type;
  if (typeof name !== "string") throw new WebhookError("The body names no event");
  const data = { ...outer, ...inner };
  if (data.subscriberAddress) data.subscriber ??= data.subscriberAddress;
  const known = SPELLINGS.get(name) ?? name;
  const subject = SUBJECTS.get(known);
  if (!subject) return { type: "unknown", name, data };
  if (typeof data[subject] === "number") data[subject] = String(data[subject]);
  if (typeof data[subject] !== "string" || !data[subject]) throw new WebhookError(`${name} has no ${subject}`);
  return /** @type {WebhookEvent} */ ({ type: known, data });
}

/**
 * With an empty secret, as from a variable that is not set, anyone could sign.
 * @param {unknown} secret
 */
function importKey(secret) {
  if (typeof secret !== "string" || !secret.trim()) throw new TypeError("Paypane: the webhook's secret is missing");
  return crypto.subtle.importKey("raw", new TextEncoder().encode(secret.trim()), { name: "HMAC", hash: "SHA-256" }, false, ["sign", "verify"]);
}

/** @param {RawBody} body */
function toBytes(body) {
  if (typeof body === "string") return new TextEncoder().encode(body);
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  // Under Jest a buffer is from another context, and no instance of this one's class.
  if (Object.prototype.toString.call(body) === "[object ArrayBuffer]") return new Uint8Array(body);
  throw new TypeError("Paypane: give the webhook's body as text or bytes, before any JSON parser has read it");
}

/** @type {(time: string, body: Uint8Array<ArrayBuffer>) => Promise<ArrayBuffer>} */
const signedPart = (time, body) => new Blob([`${time}.`, body]).arrayBuffer();

/** @param {string} hex */
const fromHex = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
