// What can be known of a site from its files. The set-up check, in a browser, tests the rest.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { reachedOrigins, readConfig } from "./config.js";
import { readIfThere } from "./files.js";
import { HOST_FILES } from "./hosts.js";
import { Problem } from "./problem.js";
import { requireSite } from "./record.js";

/** @import { Config } from "./config.js" */

/** @param {string} folder */
export async function check(folder) {
  const config = await readConfig(folder);
  requireSite(folder);
  const pages = ["index.html", "subscribe.html"].map((page) => String(readIfThere(join(folder, page)) ?? "")).join();
  const lost = pages.match(/assets\/[\w.-]+/g)?.find((asset) => !existsSync(join(folder, asset)));
  if (lost) throw new Problem(`${lost} is missing; paypane upgrade ${folder} puts the site's files back`);

  const hasMerchants = Object.entries(config.file).some(([key, value]) => /^merchants$/i.test(key) && value);
  const warnings = [
    ...config.mispegged.map((symbol) => `${symbol} is not known to be a dollar, so with a peg it is not offered; give it a priceFeed, or "isDollar": true if it is one`),
    ...(hasMerchants ? [] : ['config.json has no merchants, so router invoices and plans are refused; add "merchants": [{ "id": "mer_yours" }]']),
    ...config.pictures.filter((path) => !/^data:|^\//.test(path) && !existsSync(join(folder, path.replace(/[?#].*/, "")))).map((path) => `config.json names ${path}, which is not in ${folder}`),
    ...HOST_FILES.flatMap((name) => policyWarnings(name, String(readIfThere(join(folder, name)) ?? ""), config)),
  ];
  for (const warning of warnings) console.error(`Warning: ${warning}`);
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
