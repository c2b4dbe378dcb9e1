// Reads config.json with the page's own reader, which is WebAssembly.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { READER, builtSite } from "./built.js";
import { readIfThere } from "./files.js";
import { Problem } from "./problem.js";

/**
 * @typedef {object} Config
 * @property {string[]} allowedOrigins
 * @property {string} apiBaseUrl
 * @property {string[]} rpcUrls
 * @property {string} [pairingUrl]
 * @property {string} [referenceUrl]
 * @property {string[]} pictures
 * @property {string[]} mispegged
 * @property {string[]} [warnings] Mistakes in the looks, which stop no payment.
 */

/** @type {Promise<{readConfig(file: Uint8Array): string}> | undefined} */
let reader;

/**
 * @param {string} folder
 * @returns {Promise<Config>}
 */
export async function readConfig(folder) {
  const file = readIfThere(join(folder, "config.json"));
  if (!file) throw new Problem(`${folder} has no config.json; paypane init writes a site with one`);
  const { readConfig: read } = await (reader ??= import(pathToFileURL(join(builtSite(), READER)).href));
  const config = JSON.parse(read(file));
  if (config.error) throw new Problem(config.error);
  return config;
}

/**
 * The origins that the page connects to, besides its own.
 * @param {Config} config
 */
export function reachedOrigins({ apiBaseUrl, rpcUrls, pairingUrl = "", referenceUrl = "" }) {
  return [...new Set([apiBaseUrl, ...rpcUrls, pairingUrl, referenceUrl].filter((url) => URL.canParse(url)).map((url) => new URL(url).origin))];
}
