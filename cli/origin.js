import { Problem } from "./problem.js";

export const USUAL_API = "https://api.butterpay.io";

/** @param {string} hostname */
export const isLoopback = (hostname) => /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

/**
 * The origin of a URL. It holds nothing that a server's configuration would read as syntax.
 * @param {string} option
 * @param {string} text
 */
export function readOrigin(option, text) {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  const isSecure = url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url.hostname));
  if (url && isSecure && !url.username && /^([\w.-]+|\[::1\])$/.test(url.hostname)) return url.origin;
  throw new Problem(`${option} must look like https://example.com (http:// is for localhost only), and ${JSON.stringify(text)} does not`);
}

/**
 * The hosts' files send `/v1/…` to an origin as it is, so a path would be lost.
 * @param {string} text
 */
export function readApi(text) {
  const origin = readOrigin("--api", text);
  if (new URL(text.trim()).href === `${origin}/`) return origin;
  throw new Problem(`--api takes no path. Give ${origin} if the API is at ${origin}/v1/, and otherwise set apiBaseUrl in config.json`);
}
