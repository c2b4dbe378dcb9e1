import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test as base } from "./fixtures.js";
import { startRelay } from "./processes.js";
import { forward, serve } from "./servers.js";

export const KETTLE = { amount: "49.99", description: "Blue kettle" };

export const test = base.extend({
  /**
   * A relay that sells a kettle, with a tap on its line to the provider. `meddle` sees each call with the provider's
   * reply, and returns true if it has dealt with the answer itself.
   */
  sell: ({ sandbox, unpack, own }, use) =>
    use(async (provider, env = {}, links = { kettle: provider === "swiftpay" ? { ...KETTLE, network: "local" } : KETTLE }) => {
      const line = { calls: [], meddle: () => false };
      const upstream = provider === "butterpay" ? sandbox.checkout : sandbox.standIns;
      const tap = await serve((request, response) =>
        forward(request, upstream + request.url, async (reply) => {
          line.calls.push(`${request.method} ${request.url} ${reply.statusCode}`);
          if (!(await line.meddle(request, response))) reply.pipe(response.writeHead(reply.statusCode, reply.headers));
        }),
      );
      const { folder, site } = unpack();
      const file = join(folder, "links.json");
      writeFileSync(file, JSON.stringify({ version: 1, links }));
      const settings = { PAYPANE_PROVIDER: provider, PAYPANE_UPSTREAM: own(tap).url, PAYPANE_API_KEY: sandbox.apiKey, PAYPANE_SITE: site, PAYPANE_LINKS: file };
      const relay = own(await startRelay({ ...settings, PAYPANE_MERCHANT_NAME: "Acme Store", ...env }));
      return Object.assign(relay, { line, file, site, made: () => line.calls.filter((call) => /^POST \S+\/invoices 201$/.test(call)).length });
    }),
});
