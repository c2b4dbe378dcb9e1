// This goes in the site's netlify/edge-functions/. The routes and headers are those of Cloudflare's worker.
import { isForApi, pageAt, passOn, serveFile } from "../../cloudflare-pages/_worker.js";

export const config = { path: "/*", excludedPath: "/embed.js" };

/**
 * @param {Request} request
 * @param {{ip: string, next(options: {sendConditionalRequest: boolean}): Promise<Response>}} context
 */
export default function route(request, context) {
  const { pathname } = new URL(request.url);
  if (isForApi(pathname)) return passOn(request, Reflect.get(globalThis, "Netlify").env.get("PAYPANE_UPSTREAM"), context.ip);
  const page = pageAt(pathname);
  return page ? new URL(`/${page}.html`, request.url) : serveFile(request, () => context.next({ sendConditionalRequest: true }));
}
