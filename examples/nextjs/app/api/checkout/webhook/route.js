// Give the API https://shop.example.com/api/checkout/webhook as your webhook's URL.
import { WebhookError, verifyWebhook } from "paypane/server";
import { api, fulfilOnce } from "../../../../orders.js";

/** @param {Request} request */
export async function POST(request) {
  try {
    const event = await verifyWebhook(await request.arrayBuffer(), request.headers.get("x-butterpay-signature"), process.env.WEBHOOK_SECRET);
    // It may name the invoice by its on-chain id.
    if (event.type === "payment.confirmed") fulfilOnce((await api().invoices.get(event.data.invoiceId)).id);
    return new Response(null, { status: 204 });
  } catch (error) {
    if (error instanceof WebhookError) return new Response(error.message, { status: 401 });
    // Next.js answers 500, and the API sends it again.
    throw error;
  }
}
