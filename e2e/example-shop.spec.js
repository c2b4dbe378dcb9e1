// The example shop, with webhooks that are lost or come in another form.
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { signWebhook } from "../server/index.js";
import { test } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { freePort, launch } from "./support/processes.js";
import { serve } from "./support/servers.js";

test("each paid order is fulfilled once, whatever becomes of its webhook", async ({ folder, own }) => {
  const invoices = [];
  const api = await serve(async (request, response) => {
    const number = invoices.length + 1;
    if (request.method === "POST") invoices.push({ ...JSON.parse(await text(request)), id: `inv_${number}`, onChainInvoiceId: `0x${String(number).repeat(64)}`, status: "PENDING" });
    response.end(JSON.stringify(invoices.find(({ id, onChainInvoiceId }) => [id, onChainInvoiceId].includes(request.url.split("/").pop())) ?? invoices.at(-1)));
  });
  const env = { API_URL: own(api).url, API_KEY: "key", WEBHOOK_SECRET: "secret", PORT: await freePort() };
  const url = `http://127.0.0.1:${env.PORT}`;
  const start = async () => {
    const program = own(launch("env", ["-C", folder, process.execPath, resolve("examples/shop/shop.js")], env));
    return (await program.line()) && program;
  };
  const shop = await start();
  for (let count = 0; count < 7; count++) await fetch(`${url}/buy`, { method: "POST", redirect: "manual" });
  const orderPage = async (id) => (await fetch(`${url}/order?invoice_id=${id}`)).text();

  const forms = [
    { event: "payment.confirmed", data: { invoiceId: "inv_1" } },
    { event: "payment.confirmed", invoiceId: "inv_2" },
    { type: "payment.confirmed", data: { invoiceId: "inv_3" } },
    { event: "payment.confirmed", data: { invoiceId: invoices[3].onChainInvoiceId } },
    { event: "payment.expired", data: { invoiceId: "inv_7" } },
  ];
  for (const form of [...forms, ...forms]) expect((await fetch(`${url}/webhook`, { method: "POST", ...(await signWebhook(form, "secret")) })).status).toBe(200);
  expect(await orderPage("inv_5")).toContain("waiting");
  invoices[4].status = invoices[5].status = "paid";
  for (const page of await Promise.all([orderPage("inv_5"), orderPage("inv_5")])) expect(page).toContain("Thank you");
  await expect.poll(() => shop.log.match(/(?<=Fulfilled inv_)\d/g)?.join()).toBe("1,2,3,4,5");

  // The sixth payer never came back.
  await shop.stop();
  const restarted = await start();
  await expect.poll(() => restarted.log.match(/Fulfilled \w+/g)).toEqual(["Fulfilled inv_6"]);
});
