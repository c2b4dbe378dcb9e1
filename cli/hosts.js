// Each host's files: those of deploy/, with the owner's values in place of the examples.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { PACKAGE } from "./built.js";
import { USUAL_API } from "./origin.js";

/**
 * @typedef {object} Hosting What `init` was told. It is kept, so that an upgrade can write the files again.
 * @property {string} host
 * @property {string[]} shops
 * @property {string} api
 * @property {string} domain
 * @property {string[]} resolvers
 */

export const EXAMPLE_DOMAIN = "pay.example.com";

/** @type {Record<string, {files: string[], upload: string}>} */
export const HOSTS = {
  nginx: {
    files: ["nginx.conf"],
    upload: "Copy the folder to /srv/paypane, include its nginx.conf in nginx's http block, and add TLS.\n     Its `resolver` names this machine's DNS servers: on another, put those of its /etc/resolv.conf.",
  },
  caddy: { files: ["Caddyfile"], upload: "Copy the folder to /srv/paypane, and import its Caddyfile in Caddy's own." },
  cloudflare: { files: ["_headers", "_redirects", "_routes.json", "_worker.js"].map((name) => `cloudflare-pages/${name}`), upload: "Upload the folder to Cloudflare Pages." },
  netlify: { files: ["netlify/_headers", "netlify/_redirects"], upload: "Upload the folder to Netlify." },
  none: { files: [], upload: "Serve the folder with paypane-relay, or by the rules in docs/hosting.md." },
};

/** Their names in a site. */
export const HOST_FILES = [...new Set(Object.values(HOSTS).flatMap(({ files }) => files.map((path) => basename(path))))];

/**
 * @param {Hosting} hosting
 * @returns {[name: string, content: Buffer][]}
 */
export function hostFiles({ host, shops, api, domain, resolvers }) {
  const values = new Map([
    [" https://shop.example.com", shops.map((shop) => ` ${shop}`).join("")],
    [USUAL_API, api],
    [EXAMPLE_DOMAIN, domain],
    ["127.0.0.53", resolvers.join(" ")],
  ]);
  // In one pass, since an owner's value may hold an example's.
  const examples = new RegExp([...values.keys()].join("|").replaceAll(".", "\\."), "g");
  const fill = (/** @type {string} */ text) => text.replace(examples, (example) => values.get(example) ?? example);
  return (HOSTS[host]?.files ?? []).map((path) => [basename(path), Buffer.from(fill(readFileSync(join(PACKAGE, "deploy", path), "utf8")))]);
}
