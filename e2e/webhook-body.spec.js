// The forms in which a framework hands over a webhook's body.
import { runInNewContext } from "node:vm";
import { expect, test } from "@playwright/test";
import { signWebhook, verifyWebhook } from "../server/index.js";

test("a webhook's bytes may be any view, or a buffer from a test runner's own context", async () => {
  const { body, signature } = await signWebhook({ event: "payment.confirmed", data: { invoiceId: "inv_1" } }, "secret");
  const padded = new TextEncoder().encode(`  ${body}`);
  for (const bytes of [padded.subarray(2), new DataView(padded.buffer, 2), runInNewContext("new Uint8Array(list).buffer", { list: [...padded.subarray(2)] })]) {
    expect((await verifyWebhook(bytes, signature, "secret")).type).toBe("payment.confirmed");
  }
});
