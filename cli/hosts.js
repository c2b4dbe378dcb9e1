// Each host's files: those of deploy/, with the owner's values in place of the examples.
import { getServers } from "node:dns";
import { existsSync, readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { join } from "node:path";
import { PACKAGE } from "./built.js";
import { readIfThere } from "./files.js";
import { USUAL_API } from "./origin.js";
import { quoted } from "./problem.js";

/**
 * @typedef {object} Hosting What `init` was told. It is kept, so that an upgrade can write the files again.
 * @property {string} host
 * @property {string[]} shops
 * @property {string} api
 * @property {string} domain
 * @property {string[]} resolvers
 * @property {string} [provider] The relay's.
 * @property {boolean} [hasTls] Whether nginx ends TLS itself. If not, something in front of it does.
 */

export const EXAMPLE_DOMAIN = "pay.example.com";

const WORKER = "cloudflare-pages/_worker.js";
const TLS_PARAGRAPH = /^ *# Over plain HTTP[^]*?\n\r?\n/m;

/**
 * `files` gives the source in deploy/ of each file of a site. `upload` is given the folder as a shell takes it.
 * @type {Record<string, {files: Record<string, string>, upload: (folder: string, domain: string) => string}>}
 */
export const HOSTS = {
  nginx: {
    files: { "nginx.conf": "nginx.conf" },
    upload: (_, domain) =>
      `Get a certificate: certbot certonly --nginx -d ${domain}\n     Copy the folder to /srv/paypane, and include its nginx.conf in nginx's http block.\n` +
      "     Its `resolver` names this machine's DNS servers: on another, put those of its /etc/resolv.conf.",
  },
  caddy: { files: { Caddyfile: "Caddyfile" }, upload: () => "Copy the folder to /srv/paypane, and import its Caddyfile in Caddy's own." },
  cloudflare: {
    files: { _headers: "cloudflare-pages/_headers", "_routes.json": "cloudflare-pages/_routes.json", "_worker.js": WORKER },
    upload: (folder) => `Upload it: npx wrangler pages deploy ${folder}`,
  },
  netlify: {
    files: { _headers: "netlify/_headers", "netlify.toml": "netlify/netlify.toml", "_worker.js": WORKER, "netlify/edge-functions/paypane.js": "netlify/edge-functions/paypane.js" },
    upload: (folder) => `Upload it with its edge function, which drag and drop leaves out: cd ${folder} && npx netlify-cli deploy --prod`,
  },
  relay: {
    files: { Caddyfile: "relay/Caddyfile", "paypane-relay.service": "relay/paypane-relay.service" },
    upload: () => "Copy the folder to /srv/paypane, and start its unit and its Caddyfile as node_modules/paypane/docs/going-live.md says.",
  },
  none: { files: {}, upload: () => "Serve the folder with npx paypane relay, or by the rules in node_modules/paypane/docs/hosting.md." },
};

/** Their names in a site. */
export const HOST_FILES = [...new Set(Object.values(HOSTS).flatMap(({ files }) => Object.keys(files)))];

/**
 * @param {Hosting} hosting
 * @returns {[name: string, content: Buffer][]}
 */
export function hostFiles({ host, shops, api, domain, resolvers, hasTls, provider = "butterpay" }) {
  const values = new Map([
    [" https://shop.example.com", shops.map((shop) => ` ${shop}`).join("")],
    [USUAL_API, api],
    [EXAMPLE_DOMAIN, domain],
    ["127.0.0.53", resolvers.join(" ")],
    [WORKER, "_worker.js"],
    ["PAYPANE_PROVIDER=butterpay", `PAYPANE_PROVIDER=${provider}`],
  ]);
  // In one pass, since an owner's value may hold an example's.
  const examples = new RegExp([...values.keys()].join("|").replaceAll(".", "\\."), "g");
  const fill = (/** @type {string} */ text) => (hasTls ? text : text.replace(TLS_PARAGRAPH, "")).replace(examples, (example) => values.get(example) ?? example);
  return Object.entries(HOSTS[host]?.files ?? {}).map(([name, source]) => [name, Buffer.from(fill(readFileSync(join(PACKAGE, "deploy", source), "utf8")))]);
}

/** @type {(hosting: Hosting | undefined, folder: string) => string} */
export function uploadStep(hosting, folder) {
  if (hosting?.host === "cloudflare" || hosting?.host === "netlify") return HOSTS[hosting.host].upload(quoted(folder), hosting.domain);
  return `Upload assets/ before the rest, so that no page names a file that is not there yet${hosting?.host === "nginx" || hosting?.host === "caddy" ? `, and reload ${hosting.host}` : ""}.`;
}

/**
 * How a site is hosted: by its record, or else by the host's files that were copied into it.
 * @param {string} folder
 * @param {Hosting | undefined} recorded
 * @param {string[]} shops
 * @returns {Hosting | undefined}
 */
export function findHosting(folder, recorded, shops) {
  /** @type {(name: string, pattern?: RegExp) => string | undefined} */
  const find = (name, pattern) => pattern?.exec(String(readIfThere(join(folder, name)) ?? ""))?.[1];
  // Netlify's function goes before its rules, so it must name the API that they do.
  const ruledApi = find("_redirects", /^\/v1\/\S+\s+(https?:\/\/[\w.:-]+)/m);
  const workerApi = find("_worker.js", /^const API = "(https?:\/\/[\w.:-]+)/m);
  if (recorded && recorded.host !== "none") return recorded.host === "netlify" && ruledApi && !workerApi ? { ...recorded, api: ruledApi } : recorded;
  const found = [
    { host: "netlify", api: ruledApi },
    { host: existsSync(join(folder, "netlify.toml")) ? "netlify" : "cloudflare", api: workerApi },
    { host: "nginx", api: find("nginx.conf", /^\s*(?:set \$paypane_api|proxy_pass) (https?:\/\/[\w.:-]+)/m), domain: find("nginx.conf", /^\s*server_name ([\w.-]+)/m) },
    { host: "caddy", api: find("Caddyfile", /^\s*reverse_proxy (https?:\/\/[\w.:-]+)/m), domain: find("Caddyfile", /^([\w.-]+) \{/m) },
  ].find(({ api }) => api);
  if (!found?.api) return recorded;
  return { host: found.host, shops, api: found.api, domain: found.domain ?? EXAMPLE_DOMAIN, resolvers: ownResolvers(), hasTls: Boolean(find("nginx.conf", /^\s*(ssl_certificate) /m)) };
}

/** As nginx writes them. With none listed, the system itself asks this machine. */
export function ownResolvers() {
  const servers = getServers().filter((server) => !/^fe80:|%/i.test(server));
  return servers.length > 0 ? servers.map((server) => (isIPv6(server) ? `[${server}]` : server)) : ["127.0.0.1"];
}
