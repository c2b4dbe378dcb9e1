// Serves a site on loopback as its host will, for trying it. Requests go through the worker that Cloudflare runs.
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import worker from "../deploy/cloudflare-pages/_worker.js";
import { readConfig } from "./config.js";
import { HOST_FILES } from "./hosts.js";
import { USUAL_API, readOrigin } from "./origin.js";
import { Problem } from "./problem.js";
import { readRecord, requireSite } from "./record.js";
import { sandboxOverlay } from "./sandbox.js";

/** @import { IncomingMessage } from "node:http" */
/** @typedef {(path: string, content?: Buffer) => Promise<Buffer | string | undefined>} Overlay */

/** @type {Record<string, string>} */
const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".json": "application/json",
  ".wasm": "application/wasm",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".jpeg": "image/jpeg",
  ".webp": "image/webp",
  ".woff2": "font/woff2",
  ".txt": "text/plain; charset=utf-8",
};
const ENCODINGS = [["br", ".br"], ["gzip", ".gz"]];

/**
 * @param {string} folder
 * @param {{port?: string, api?: string, sandbox?: string}} options
 */
export async function serve(folder, { port = "8080", ...options }) {
  requireSite(folder);
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new Problem("--port must be a number up to 65535");
  const sandbox = options.sandbox && readOrigin("--sandbox", options.sandbox);
  const api = readOrigin("--api", options.api ?? (sandbox || process.env.PAYPANE_UPSTREAM || readRecord(folder)?.hosting?.api || USUAL_API));
  const overlay = sandbox ? await sandboxOverlay(folder, sandbox) : undefined;
  const policy = framingPolicy(folder, (await readConfig(folder)).allowedOrigins);
  const env = { PAYPANE_UPSTREAM: api, ASSETS: { fetch: (/** @type {Request} */ request) => file(folder, request, overlay) } };

  const server = createServer(async (request, response) => {
    try {
      const reply = await worker.fetch(toRequest(request), env);
      response.writeHead(reply.status, { "content-security-policy": await policy(), ...Object.fromEntries(reply.headers) });
      await pipeline(reply.body ? Readable.fromWeb(/** @type {any} */ (reply.body)) : [], response);
    } catch {
      if (response.headersSent) response.destroy();
      else response.writeHead(400).end();
    }
  });
  await once(server.listen(Number(port), "127.0.0.1"), "listening").catch((error) => {
    throw error.code === "EADDRINUSE" ? new Problem(`port ${port} is in use; give another with --port`) : error;
  });
  const url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  console.log(`Serving ${folder} at ${url}\n  Set-up check  ${url}/check.html\n  An invoice    ${url}/pay/<id>\n  The API       ${api}\nCtrl-C stops it.`);
}

/** @param {IncomingMessage} request */
function toRequest(request) {
  const init = { method: request.method, headers: request.headers, body: request.method === "POST" ? request : undefined, duplex: "half" };
  return new Request(`http://site${request.url}`, /** @type {any} */ (init));
}

/**
 * Follows edits. Through a slip it keeps the last list, so that a shop's frame still loads and can say what is wrong.
 * @param {string} folder
 * @param {string[]} origins
 */
function framingPolicy(folder, origins) {
  let lastComplaint = "";
  return async () => {
    try {
      origins = (await readConfig(folder)).allowedOrigins;
      lastComplaint = "";
    } catch (error) {
      const { message } = /** @type {Error} */ (error);
      if (message !== lastComplaint) console.error(`paypane: ${message}`);
      lastComplaint = message;
    }
    return ["frame-ancestors 'self'", ...origins].join(" ");
  };
}

/**
 * @param {string} folder
 * @param {Request} request
 * @param {Overlay} [overlay]
 */
async function file(folder, { method, url, headers }, overlay) {
  if (method !== "GET" && method !== "HEAD") return new Response(null, { status: 405 });
  const path = decodeURIComponent(new URL(url).pathname).replace(/^\/(pay\/[^/]+\/?)?$/, "/index.html").replace(/^\/subscribe\/[^/]+\/?$/, "/subscribe.html").slice(1);
  const isPrivate = /(^|[/\\])\./.test(path) || HOST_FILES.includes(path);
  const read = (suffix = "") => (isPrivate ? undefined : readFile(join(folder, path + suffix)).catch(() => undefined));
  const isAsset = path.startsWith("assets/");
  const sent = {
    "content-type": TYPES[extname(path).toLowerCase()] ?? "application/octet-stream",
    "cache-control": isAsset ? "public, max-age=31536000, immutable" : "no-cache",
    "x-content-type-options": "nosniff",
    vary: "Accept-Encoding",
  };
  for (const [encoding, suffix] of ENCODINGS) {
    const packed = isAsset && headers.get("accept-encoding")?.includes(encoding) && (await read(suffix));
    if (packed) return new Response(packed, { headers: { ...sent, "content-encoding": encoding } });
  }
  const plain = await read();
  const content = overlay ? await overlay(path, plain) : plain;
  return content === undefined ? new Response("Not found", { status: 404 }) : new Response(/** @type {BodyInit} */ (content), { headers: sent });
}
