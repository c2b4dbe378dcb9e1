// What the two routes share.
import { ApiClient } from "paypane/server";

/** Made at each use, so that `next build` needs no key. */
export const api = () => new ApiClient({ baseUrl: process.env.API_URL ?? "https://api.butterpay.io", apiKey: process.env.API_KEY });

/**
 * Stands in for your database, and is lost at a restart. Next.js loads a module once for each route, so it is a global.
 * @type {Map<string, "unpaid" | "fulfilled">}
 */
export const orders = (/** @type {any} */ (globalThis).kettleOrders ??= new Map());

/** @param {string} invoiceId In SQL: UPDATE … WHERE state = 'unpaid'. */
export function fulfilOnce(invoiceId) {
  if (orders.get(invoiceId) !== "unpaid") return;
  orders.set(invoiceId, "fulfilled");
  console.log(`Fulfilled ${invoiceId}`);
}
