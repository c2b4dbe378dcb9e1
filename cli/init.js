import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline/promises";
import { builtSite } from "./built.js";
import { isBrokenLink } from "./files.js";
import { EXAMPLE_DOMAIN, HOSTS, ownResolvers } from "./hosts.js";
import { install, requireAssetsHere } from "./install.js";
import { withLock } from "./lock.js";
import { addMerchants, readMerchants } from "./merchants.js";
import { USUAL_API, readApi, readOrigin } from "./origin.js";
import { Problem, quoted } from "./problem.js";
import { holdsSite } from "./record.js";

const NONE = "none";
const PROVIDERS = ["butterpay", "btpay", "swiftpay", "pepay"];

const QUESTIONS = {
  merchant: `Your merchant id at the API, such as mer_123 (or any, to show anyone's invoices): `,
  shop: `Your shop's address, such as https://shop.example.com (or ${NONE}): `,
  host: `Your host (${Object.keys(HOSTS).join(", ")}): `,
};

/**
 * @param {string} folder
 * @param {{merchant?: string[], shop?: string[], host?: string, api?: string, domain?: string, provider?: string}} options
 */
export async function init(folder, options) {
  if (holdsSite(folder)) throw new Problem(`${folder} already holds a Paypane site, and nothing was changed. Edit its config.json, or run: paypane upgrade ${quoted(folder)}`);
  if (existsSync(join(folder, "index.html"))) throw new Problem(`${folder} holds another site's index.html; give the checkout a folder of its own`);
  requireAssetsHere(folder);
  const missing = Object.keys(QUESTIONS).filter((name) => !(name in options));
  if (missing.length > 0 && !(process.stdin.isTTY && process.stdout.isTTY)) throw new Problem(`init needs ${missing.map((name) => `--${name}`).join(", ")}; see paypane --help`);

  const [api, domain] = [readApi(options.api ?? USUAL_API), readDomain(options.domain ?? EXAMPLE_DOMAIN)];
  const merchants = await answer("merchant", options.merchant?.join(), readMerchants);
  const shops = await answer("shop", options.shop?.join(), readShops);
  const host = await answer("host", options.host, readHost);
  const provider = readProvider(options, host);

  const { chains, ...shipped } = JSON.parse(readFileSync(join(builtSite(), "config.json"), "utf8"));
  const config = { ...shipped, allowedOrigins: shops, merchants, payPaths: host !== NONE, chains };
  const hosting = { host, shops, api, domain, resolvers: ownResolvers(), hasTls: true, provider };
  const notes = await withLock(folder, () => {
    const hasConfig = existsSync(join(folder, "config.json")) || isBrokenLink(join(folder, "config.json"));
    const kept = hasConfig ? ["Kept your config.json, so --shop is not in it", addMerchants(folder, merchants)] : [];
    return [...install(folder, hosting, Buffer.from(`${JSON.stringify(config, null, 2)}\n`)), ...kept];
  });
  console.log(`${[`Wrote ${folder}`, ...notes].join("\n")}

Next:
  1. Try it here: npx paypane serve ${quoted(folder)}
  2. Put your own RPC and logo in config.json, and your colours in theme.css. Then: npx paypane check ${quoted(folder)}
  3. ${HOSTS[host]?.upload(quoted(folder), domain)}
  4. Open /check.html there, and send payers to ${host === NONE ? "/?invoice=<id>" : "/pay/<invoice id>"}`);
}

/**
 * Asks until the answer reads, if none was given.
 * @template T
 * @param {keyof typeof QUESTIONS} name
 * @param {string | undefined} given
 * @param {(text: string) => T} read
 */
async function answer(name, given, read) {
  if (given !== undefined) return read(given.trim());
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  try {
    terminal.setPrompt(QUESTIONS[name]);
    terminal.prompt();
    for await (const line of terminal) {
      try {
        return read(line.trim());
      } catch (error) {
        console.log(/** @type {Error} */ (error).message);
        terminal.prompt();
      }
    }
  } finally {
    terminal.close();
  }
  throw new Problem("stopped, and nothing was written");
}

/** @param {string} text */
const readShops = (text) => (text.toLowerCase() === NONE ? [] : [...new Set(text.split(",").map((shop) => readOrigin("--shop", shop)))]);

/** @param {string} text */
function readHost(text) {
  const host = text.toLowerCase().replace(/-pages$/, "");
  if (!Object.hasOwn(HOSTS, host)) throw new Problem(`--host must be one of ${Object.keys(HOSTS).join(", ")}`);
  return host;
}

/** @type {(options: {provider?: string, api?: string}, host: string) => string | undefined} */
function readProvider({ provider, api }, host) {
  if (provider === undefined) return undefined;
  const name = provider.trim().toLowerCase();
  if (host !== "relay") throw new Problem("--provider is for --host relay. On another host, give your relay's origin as --api");
  if (!PROVIDERS.includes(name)) throw new Problem(`--provider must be one of ${PROVIDERS.join(", ")}`);
  // The usual one is ButterPay's, which must not be sent another provider's key.
  if (name !== "butterpay" && !api) throw new Problem(`--provider ${name} needs --api, with that provider's origin`);
  return name;
}

/** @param {string} text */
function readDomain(text) {
  const domain = text.trim().replace(/^https:\/\/|\/$/gi, "");
  if (!/^\w[\w.-]*$/.test(domain)) throw new Problem(`--domain must be a name such as ${EXAMPLE_DOMAIN}`);
  return domain.toLowerCase();
}
