// What can be known of a site from its files. The set-up check, in a browser, tests the rest.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { reachedOrigins, readConfig } from "./config.js";
import { readIfThere } from "./files.js";
import { HOST_FILES } from "./hosts.js";
import { localeMistakes } from "./locales.js";
import { hasMerchants } from "./merchants.js";
import { isLoopback } from "./origin.js";
import { Problem, quoted } from "./problem.js";
import { requireSite } from "./record.js";

/** @import { Config } from "./config.js" */

/** Nodes that anyone may use with no key, and that limit how often they are asked. By host and path. */
const TRIAL_RPCS = [
  /^([^/]+\.)?(arbitrum\.io|polygon-rpc\.com|cloudflare-eth\.com|llamarpc\.com|avax\.network)\//,
  /^((mainnet|sepolia)\.(base\.org|optimism\.io)|rpc\.linea\.build|bsc-dataseed\d*\.[^/]+)\//,
  // These take a key at the end of the path.
  /^([^/]+\.(publicnode\.com|drpc\.org)\/|(rpc\.ankr\.com|1rpc\.io)\/\w+\/?|[^/]+\.alchemy\.com\/v2\/demo)$/,
];

/** @param {string} text */
function isForTrials(text) {
  if (!URL.canParse(text)) return false;
  const { hostname, pathname } = new URL(text);
  return isLoopback(hostname) || TRIAL_RPCS.some((pattern) => pattern.test(hostname + pathname));
}

/** @param {string} folder */
export async function check(folder) {
  const config = await readConfig(folder);
  requireSite(folder);
  const pages = ["index.html", "subscribe.html"].map((page) => String(readIfThere(join(folder, page)) ?? "")).join();
  const lost = pages.match(/assets\/[\w.-]+/g)?.find((asset) => !existsSync(join(folder, asset)));
  if (lost) throw new Problem(`${lost} is missing; paypane upgrade ${quoted(folder)} puts the site's files back`);

  const warnings = [
    ...(config.warnings ?? []),
    ...config.rpcUrls.filter(isForTrials).map((url) => `${url} is not meant for production; put an RPC of your own in rpcUrls`),
    ...config.mispegged.map((symbol) => `${symbol} is not known to be a dollar, so with a peg it is not offered; give it a priceFeed, or "isDollar": true if it is one`),
    ...(hasMerchants(readFileSync(join(folder, "config.json"))) ? [] : ['config.json has no merchants, so router invoices and plans are refused; add "merchants": [{ "id": "mer_yours" }]']),
    ...config.pictures.filter((path) => !/^data:|^\//.test(path) && !existsSync(join(folder, path.replace(/[?#].*/, "")))).map((path) => `config.json names ${path}, which is not in ${folder}`),
    ...HOST_FILES.flatMap((name) => policyWarnings(name, String(readIfThere(join(folder, name)) ?? ""), config)),
  ];
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  const mistakes = localeMistakes(folder);
  if (mistakes.length > 0) throw new Problem(mistakes.join("\npaypane: "));
  console.log(`${join(folder, "config.json")} is valid. To test the API and the chain too, run paypane serve and open /check.html`);
}

/**
 * @param {string} name
 * @param {string} text
 * @param {Config} config
 */
function policyWarnings(name, text, config) {
  /** @type {(directive: string, origins: string[], effect: string) => string[]} */
  const lacking = (directive, origins, effect) => {
    const sources = new RegExp(`^[^#\\n]*${directive} ([^;"\\n]*)`, "m").exec(text)?.[1]?.split(/\s+/);
    const isListed = (/** @type {string} */ origin) => sources?.some((source) => [origin, new URL(origin).protocol, "*"].includes(source)) ?? true;
    return origins.filter((origin) => !isListed(origin)).map((origin) => `add ${origin} to ${directive} in ${name}, or ${effect}`);
  };
  return [...lacking("frame-ancestors", config.allowedOrigins, "that shop cannot embed the checkout"), ...lacking("connect-src", reachedOrigins(config), "the page cannot reach it")];
}
