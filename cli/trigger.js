// The sandbox's test mode, from the command line.
import { readOrigin } from "./origin.js";
import { Problem } from "./problem.js";

const ACTS = ["pay", "expire", "resend"];

/**
 * @param {string[]} words
 * @param {{sandbox?: string, json?: boolean}} options
 */
export async function trigger([act = "", id = "", extra], { sandbox, json }) {
  if (!ACTS.includes(act) || !/^[\w-]+$/.test(id) || extra || !sandbox) throw new Problem(`trigger is used as: paypane trigger ${ACTS.join("|")} <invoice id> --sandbox <url>`);
  const origin = readOrigin("--sandbox", sandbox);
  const reply = await fetch(`${origin}/control/invoices/${id}/${act}`, { method: "POST", signal: AbortSignal.timeout(60_000) }).catch(() => undefined);
  const outcome = await reply?.json().catch(() => undefined);
  if (typeof outcome?.error === "string") throw new Problem(outcome.error);
  if (!outcome?.invoice) throw new Problem(`no sandbox's API answers at ${origin}; give the checkout's URL that paypane demo prints`);
  if (json) return console.log(JSON.stringify(outcome));

  const { invoice, event, deliveries } = outcome;
  console.log(`${invoice.id} is ${invoice.status}${invoice.txHash ? `, by ${invoice.txHash}` : ""}`);
  for (const { url, status } of deliveries) console.log(`${event} went to ${url}, which ${status ? `answered ${status}` : "did not answer"}`);
  if (deliveries.length === 0) console.log(`To get ${event} in your own shop, start the sandbox with --webhook-url`);
}
