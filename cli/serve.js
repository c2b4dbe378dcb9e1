// Serves a site on loopback as its host will, for trying it. The routes are those of Cloudflare's worker.
import { once } from "node:events";
import { createServer } from "node:http";
import sirv from "sirv";
import { isForApi, isPublic, pageAt, passOn } from "../deploy/cloudflare-pages/_worker.js";
import { readConfig } from "./config.js";
import { USUAL_API, readApi, readOrigin } from "./origin.js";
import { Problem } from "./problem.js";
import { readRecord, requireSite } from "./record.js";
import { sandboxOverlay } from "./sandbox.js";

/** @import { IncomingMessage, ServerResponse } from "node:http" */
/** @typedef {(path: string) => Promise<{type: string, content: string} | undefined>} Overlay What is served in place of a file. */

/**
 * @param {string} folder
 * @param {{port?: string, api?: string, sandbox?: string}} options
 */
export async function serve(folder, { port = "8080", ...options }) {
  requireSite(folder);
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new Problem("--port must be a number up to 65535");
  const sandbox = options.sandbox && readOrigin("--sandbox", options.sandbox);
  const api = readApi(options.api ?? (sandbox || process.env.PAYPANE_UPSTREAM || readRecord(folder)?.hosting?.api || USUAL_API));
  const overlay = sandbox ? await sandboxOverlay(folder, sandbox) : undefined;
  const policy = framingPolicy(folder, (await readConfig(folder)).allowedOrigins);
  const sendFile = fileSender(folder, overlay);

  const server = createServer(async (request, response) => {
    try {
      const { pathname } = new URL(`http://site${request.url}`);
      response.setHeader("content-security-policy", await policy()).setHeader("x-content-type-options", "nosniff");
      if (!isForApi(pathname)) return await sendFile(pathname, request, response);
      const reply = await passOn(toRequest(request), api, request.socket.remoteAddress);
      const body = Buffer.from(await reply.arrayBuffer());
      response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(body);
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
 * Follows edits. Through a mistake it keeps the last list, so that a shop's frame still loads and can say what is wrong.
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
 * @param {Overlay} [overlay]
 * @returns {(pathname: string, request: IncomingMessage, response: ServerResponse) => Promise<unknown>}
 */
function fileSender(folder, overlay) {
  /** @type {(caching: string) => import("sirv").Options} `dev` looks for a file at each request, so that edits show. */
  const options = (caching) => ({ dev: true, extensions: [], setHeaders: (response) => response.setHeader("Cache-Control", caching) });
  const sendAsset = sirv(folder, { ...options("public, max-age=31536000, immutable"), brotli: true, gzip: true });
  const sendOther = sirv(folder, options("no-cache"));
  return async (pathname, request, response) => {
    if (request.method !== "GET" && request.method !== "HEAD") return response.writeHead(405).end();
    const page = pageAt(pathname);
    const path = page ? `/${page}.html` : pathname.replace(/\/$/, "/index.html");
    if (!isPublic(path)) return response.writeHead(404).end("Not found");
    const replaced = await overlay?.(path);
    if (replaced) return response.writeHead(200, { "content-type": replaced.type, "cache-control": "no-cache" }).end(replaced.content);
    return (path.startsWith("/assets/") ? sendAsset : sendOther)(Object.assign(request, { url: path }), response);
  };
}
