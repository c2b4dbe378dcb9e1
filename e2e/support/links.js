import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test as base } from "./fixtures.js";
import { startRelay } from "./processes.js";
import { forward, serve } from "./servers.js";

export const KETTLE = { amount: "49.99", description: "Blue kettle" };
export const BILL = { ...KETTLE, once: true };
export const PASSWORD = { PAYPANE_ORDERS_PASSWORD: "a long: password" };

export const isCreation = ({ method, url }) => method === "POST" && url.endsWith("/invoices");

/** Asks as the link's page does. */
export async function buy(relay, { attempt = randomUUID(), client = "192.0.2.1", signal, ...fields } = {}) {
  const headers = { "content-type": "application/json", "x-forwarded-for": client };
  const reply = await fetch(`${relay.url}/buy/kettle`, { method: "POST", headers, signal, body: JSON.stringify({ attempt, ...fields }) });
  return { status: reply.status, wait: reply.headers.get("retry-after"), ...(await reply.json()) };
}

/** Asks as the owner does. */
export const desk = (relay, path, { password = PASSWORD.PAYPANE_ORDERS_PASSWORD, headers, method } = {}) =>
  fetch(relay.url + path, { method, headers: { authorization: `Basic ${btoa(`owner:${password}`)}`, ...headers } });

export async function trigger(sandbox, action, id) {
  const reply = await fetch(`${sandbox.checkout}/control/invoices/${id}/${action}`, { method: "POST" });
  if (!reply.ok) throw new Error(await reply.text());
}

export const test = base.extend({
  /**
   * A relay that sells a kettle, with a tap on its line to the provider. `meddle` sees each call with the provider's
   * reply, and returns true if it has dealt with the answer itself.
   */
  sell: ({ sandbox, unpack, own }, use) => {
    // An order belongs to its upstream, so relays that share a database share a tap. The newest hears its calls.
    const taps = new Map();
    return use(async (provider, env = {}, links = { kettle: provider === "swiftpay" ? { ...KETTLE, network: "local" } : KETTLE }) => {
      const line = { calls: [], meddle: () => false };
      const upstream = provider === "butterpay" ? sandbox.checkout : sandbox.standIns;
      const database = env.PAYPANE_DATABASE_URL ?? env.PAYPANE_DATA ?? randomUUID();
      const tapKey = `${provider} ${database}`;
      const tap = taps.get(tapKey) ?? {};
      taps.set(tapKey, Object.assign(tap, { line }));
      tap.server ??= serve((request, response) => {
        const listener = tap.line;
        return forward(request, upstream + request.url, async (reply) => {
          listener.calls.push(`${request.method} ${request.url} ${reply.statusCode}`);
          if (!(await listener.meddle(request, response))) reply.pipe(response.writeHead(reply.statusCode, reply.headers));
        });
      }).then(own);
      const { folder, site } = unpack();
      const file = join(folder, "links.json");
      writeFileSync(file, JSON.stringify({ version: 1, links }));
      const settings = { PAYPANE_PROVIDER: provider, PAYPANE_UPSTREAM: (await tap.server).url, PAYPANE_API_KEY: sandbox.apiKey, PAYPANE_SITE: site, PAYPANE_LINKS: file };
      const relay = own(await startRelay({ ...settings, PAYPANE_MERCHANT_NAME: "Acme Store", ...env }));
      return Object.assign(relay, { line, file, site, made: () => line.calls.filter((call) => /^POST \S+\/invoices 201$/.test(call)).length });
    });
  },
});
