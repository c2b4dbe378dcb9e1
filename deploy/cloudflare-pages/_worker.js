// This goes beside index.html. Cloudflare's redirect rules cannot reach another host, so this passes on the routes
// that a payer's page uses. The variable PAYPANE_UPSTREAM, if set, names the API in place of this line.
const API = "https://api.butterpay.io";

/** The last two are a relay's: Pepay's address, and payment links. */
const ROUTES = [
  /^GET \/v1\/(config|(invoices|plans)\/[\w-]{1,128}|invoices\/[\w-]{1,128}\/tokens)$/,
  /^POST \/v1\/invoices\/[\w-]{1,128}\/address$/,
  /^(GET|HEAD|POST) \/buy\/[\w-][\w.,;!)-]{0,127}\/?$/,
];
const SENT = ["accept-language", "content-type", "x-session-token", "x-signature"];
const RETURNED = ["date", "age", "retry-after"];
const RETURNED_FOR_LINKS = [...RETURNED, "content-type", "content-security-policy"];
const HEADERS = { "content-type": "application/json", "cache-control": "no-store", "x-content-type-options": "nosniff" };

/** @type {(status: number, error: string) => Response} */
const refusal = (status, error) => new Response(JSON.stringify({ error }), { status, headers: HEADERS });

/** @type {(headers: Headers, names: string[]) => Record<string, string>} */
const only = (headers, names) => Object.fromEntries([...headers].filter(([name]) => names.includes(name)));

/**
 * No cookie goes either way.
 * @param {Request} request
 * @param {string} api
 */
async function passOn(request, api) {
  const { method, url } = request;
  const { pathname, search } = new URL(url);
  if (!ROUTES.some((route) => route.test(`${method} ${pathname}`))) return refusal(404, "not found");
  const isLink = pathname.startsWith("/buy/");
  const client = request.headers.get("cf-connecting-ip");
  const headers = { accept: "application/json", ...only(request.headers, SENT), ...(client && { "x-forwarded-for": client }) };
  const body = method === "POST" ? await request.arrayBuffer() : undefined;
  const reply = await fetch(new URL(pathname + (isLink ? search : ""), api), { method, headers, body, redirect: "manual" }).catch(() => undefined);
  if (!reply || (reply.status >= 300 && reply.status < 400)) return refusal(502, "the API cannot be reached");
  return new Response(reply.body, { status: reply.status, headers: { ...HEADERS, ...only(reply.headers, isLink ? RETURNED_FOR_LINKS : RETURNED) } });
}

export default {
  /**
   * @param {Request} request
   * @param {{ASSETS: {fetch(request: Request): Promise<Response>}, PAYPANE_UPSTREAM?: string}} env
   */
  async fetch(request, env) {
    const { pathname } = new URL(request.url);
    if (/^\/(v1|buy)\//.test(pathname)) return passOn(request, env.PAYPANE_UPSTREAM ?? API);
    const response = await env.ASSETS.fetch(request);
    // Pages answers for a missing file with index.html, which under assets/ would be kept for a year.
    const isMissing = response.status === 404 || response.headers.get("content-type")?.startsWith("text/html");
    return pathname.startsWith("/assets/") && isMissing ? refusal(404, "not found") : response;
  },
};
