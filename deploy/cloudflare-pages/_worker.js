// Put this beside index.html. Cloudflare's redirect rules cannot reach another host, so this passes on the API's
// public routes. Change the API here, or set the variable PAYPANE_UPSTREAM.
const API = "https://api.butterpay.io";

const PUBLIC_ROUTE = /^\/v1\/(config|(invoices|plans)\/[\w-]{1,128})$/;
const HEADERS = { "content-type": "application/json", "cache-control": "no-store", "x-content-type-options": "nosniff" };

/** @type {(status: number, error: string) => Response} */
const refusal = (status, error) => new Response(JSON.stringify({ error }), { status, headers: HEADERS });

/**
 * Nothing of the payer's request but its path goes on, and nothing of the reply but its JSON and its times.
 * @param {string} url
 */
async function passOn(url) {
  const reply = await fetch(url, { headers: { accept: "application/json" }, redirect: "manual" }).catch(() => undefined);
  if (!reply || (reply.status >= 300 && reply.status < 400)) return refusal(502, "the API cannot be reached");
  const times = [...reply.headers].filter(([name]) => ["date", "age", "retry-after"].includes(name));
  return new Response(reply.body, { status: reply.status, headers: [...Object.entries(HEADERS), ...times] });
}

export default {
  /**
   * @param {Request} request
   * @param {{ASSETS: {fetch: typeof fetch}, PAYPANE_UPSTREAM?: string}} env
   */
  async fetch(request, env) {
    const { pathname } = new URL(request.url);
    if (pathname.startsWith("/v1/")) {
      const isPublic = request.method === "GET" && PUBLIC_ROUTE.test(pathname);
      return isPublic ? passOn(new URL(pathname, env.PAYPANE_UPSTREAM ?? API).href) : refusal(404, "not found");
    }
    const response = await env.ASSETS.fetch(request);
    // Pages answers for a missing file with index.html, which under assets/ would be kept for a year.
    const isMissing = response.status === 404 || response.headers.get("content-type")?.startsWith("text/html");
    return pathname.startsWith("/assets/") && isMissing ? refusal(404, "not found") : response;
  },
};
