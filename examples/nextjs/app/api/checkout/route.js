// A Next.js route handler. POST makes an invoice for the embed:
//   open({ invoice: fetch("/api/checkout", { method: "POST" }).then((reply) => reply.json()).then(({ id }) => id), baseUrl })
// GET, with ?invoice_id=, is for the order's page. The webhook's route is in webhook/.
import { api, fulfilOnce, orders } from "../../../orders.js";

export async function POST() {
  // The price comes from here, never from the browser.
  const { id } = await api().invoices.create({ amountUsd: "49.99", description: "Blue kettle", merchantOrderId: crypto.randomUUID() });
  orders.set(id, "unpaid");
  return Response.json({ id });
}

/** @param {Request} request A webhook can be lost, so this asks the API. */
export async function GET(request) {
  const id = new URL(request.url).searchParams.get("invoice_id") ?? "";
  if (orders.get(id) === "unpaid" && (await api().invoices.get(id)).status === "PAID") fulfilOnce(id);
  return orders.has(id) ? Response.json({ state: orders.get(id) }) : Response.json({ error: "no such order" }, { status: 404 });
}
