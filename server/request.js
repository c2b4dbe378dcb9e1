// One call to the API. Reads are tried again; nothing else ever is.

/** @import { ApiClientConfig } from "./types/index.js" */

const READ_WAITS_MILLIS = [250, 1000];
const LONGEST_RETRY_AFTER_MILLIS = 5000;

export class ApiError extends Error {
  name = "ApiError";

  /**
   * @param {string} message
   * @param {{status?: number, body?: unknown, mayHaveSucceeded: boolean, retryAfterSeconds?: number, cause?: unknown}} facts
   */
  constructor(message, { status, body, mayHaveSucceeded, retryAfterSeconds, cause }) {
    super(message, { cause });
    this.status = status;
    this.body = body;
    this.mayHaveSucceeded = mayHaveSucceeded;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/** @param {ApiClientConfig} config */
export function requester({ baseUrl, apiKey, timeoutMs = 15_000, fetch: send = (url, init) => fetch(url, init) }) {
  const base = readBaseUrl(baseUrl);
  // A key is often read from a file that ends in a line break.
  const key = apiKey?.trim();
  if (key && !/^[!-~]+$/.test(key)) throw new TypeError("Paypane: apiKey holds a space or a character that no key has");

  /** @type {(method: "GET" | "POST", path: string, params?: object) => Promise<any>} */
  async function call(method, path, params) {
    const isWrite = method === "POST";
    const headers = { accept: "application/json", ...(key && { "x-api-key": key }), ...(isWrite && { "content-type": "application/json" }) };
    // A redirect would take the key to another host.
    const init = { method, headers, body: isWrite ? JSON.stringify(params ?? {}) : undefined, redirect: /** @type {const} */ ("manual") };
    let reply, text;
    try {
      reply = await send(base + path, { ...init, signal: AbortSignal.timeout(timeoutMs) });
      text = await reply.text();
    } catch (cause) {
      throw new ApiError(`${method} ${path} got no answer from ${base}`, { mayHaveSucceeded: isWrite, cause });
    }
    const { ok, status } = reply;
    const body = parseObject(text);
    if (ok && body && body.error == null) return body;
    const words = [body?.error?.message, body?.message, body?.error].find((it) => typeof it === "string" && it);
    const retryAfterSeconds = Number(reply.headers.get("retry-after")) || undefined;
    const mayHaveSucceeded = isWrite && (status < 400 || status >= 500 || status === 408);
    throw new ApiError(words ?? `${method} ${path} was answered with status ${status}${body ? "" : " and no JSON"}`, { status, body: body ?? text, mayHaveSucceeded, retryAfterSeconds });
  }

  return {
    /** @type {(path: string, params?: object) => Promise<any>} */
    post: (path, params) => call("POST", path, params),
    /** @param {string} path */
    async get(path) {
      for (const usualWait of READ_WAITS_MILLIS) {
        try {
          return await call("GET", path);
        } catch (error) {
          const { status = 503, retryAfterSeconds = 0 } = /** @type {ApiError} */ (error);
          const wait = Math.max(usualWait, retryAfterSeconds * 1000);
          if ((status < 500 && status !== 429) || wait > LONGEST_RETRY_AFTER_MILLIS) throw error;
          await new Promise((later) => setTimeout(later, wait));
        }
      }
      return call("GET", path);
    },
  };
}

/** @param {string} baseUrl */
function readBaseUrl(baseUrl) {
  const base = String(baseUrl).trim().replace(/\/+$/, "");
  if (/^(https:\/\/[^/@?#]+|http:\/\/(localhost|127(\.\d+){3}|\[::1\])(:\d+)?)(\/[^?#]*)?$/i.test(base)) return base;
  throw new TypeError("Paypane: baseUrl must look like https://api.butterpay.io (http:// is for localhost only)");
}

/**
 * @param {string} text
 * @returns {Record<string, any> | undefined}
 */
export function parseObject(text) {
  try {
    const value = JSON.parse(text);
    return value && typeof value === "object" && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
