// This goes beside index.html. It passes on the API's routes that a payer's page uses, and keeps private files private.
// Netlify's function and `paypane serve` use it too. The variable PAYPANE_UPSTREAM, if set, takes the place of this line.
const API = "https://api.butterpay.io";

/** The last two are a relay's: Pepay's address, and payment links. */
const ROUTES = [
  /^GET \/v1\/(config|(invoices|plans)\/[\w-]{1,128}|invoices\/[\w-]{1,128}\/tokens|plans\/[\w-]{1,128}\/subscribers\/0x\w{40})$/,
  /^POST \/v1\/invoices\/[\w-]{1,128}\/address$/,
  /^(GET|HEAD|POST) \/buy\/[\w-][\w.,;!)-]{0,127}\/?$/i,
];
const SENT = ["accept-language", "content-type", "x-session-token", "x-signature"];
const RETURNED = ["date", "age", "retry-after"];
const RETURNED_FOR_LINKS = [...RETURNED, "content-type", "content-security-policy"];
const HEADERS = { "content-type": "application/json", "cache-control": "no-store", "x-content-type-options": "nosniff" };

/** A key file can have any name, so files are served by kind, and text and JSON only by name. */
const PUBLIC_KINDS = /^(\/[^./\\][^/\\]*)+\.(html|css|js|wasm|svg|png|jpe?g|gif|webp|avif|ico|woff2?|ttf|otf|pdf|xml|webmanifest)$/i;
const PUBLIC_NAMES = /^\/((config|config\.schema|manifest|(plan-)?locales\/[\w-]+)\.json|embed\.d\.ts|(license|robots)\.txt|\.well-known(\/[\w-][\w.-]*)+)$/i;
const HOST_SCRIPTS = /^\/(_worker\.js|netlify\/)/i;

/** @type {(status: number, error: string) => Response} */
const refusal = (status, error) => new Response(JSON.stringify({ error }), { status, headers: HEADERS });

/** @type {(headers: Headers, names: string[]) => Record<string, string>} */
const only = (headers, names) => Object.fromEntries([...headers].filter(([name]) => names.includes(name)));

/** @param {string} pathname */
export const isForApi = (pathname) => /^\/(v1|buy)\//i.test(pathname);

/**
 * The page that an invoice's or a plan's link opens. A phone's keyboard may have given the link a capital.
 * @param {string} pathname
 */
export function pageAt(pathname) {
  if (/^\/pay(\/[^/]+)?\/?$/i.test(pathname)) return "index";
  return /^\/subscribe\/([^/]+\/?)?$/i.test(pathname) ? "subscribe" : undefined;
}

/** @param {string} pathname As it stands in a URL. */
export function isPublic(pathname) {
  try {
    const path = decodeURIComponent(pathname).replace(/\/$/, "/index.html");
    return PUBLIC_NAMES.test(path) || (PUBLIC_KINDS.test(path) && !HOST_SCRIPTS.test(path));
  } catch {
    return false;
  }
}

/**
 * The host's own answer, unless that is a private file.
 * @param {Request} request
 * @param {() => Promise<Response>} askHost
 */
export async function serveFile({ method, url }, askHost) {
  const { pathname } = new URL(url);
  const isPrivate = (method === "GET" || method === "HEAD") && !isPublic(pathname);
  if (isPrivate && pathname.includes(".")) return refusal(404, "not found");
  const response = await askHost();
  const isPage = response.headers.get("content-type")?.startsWith("text/html");
  // Pages answers for a missing file with index.html, which under assets/ would be kept for a year.
  if (pathname.startsWith("/assets/") && (response.status === 404 || isPage)) return refusal(404, "not found");
  // These hosts serve a page without its .html.
  return isPrivate && response.ok && !(isPage && isPublic(`${pathname}.html`)) ? refusal(404, "not found") : response;
}

/**
 * No cookie goes either way.
 * @param {Request} request
 * @param {string} [api]
 * @param {string | null} [client] The payer's address, as the host saw it.
 */
export async function passOn(request, api = API, client) {
  const { method, url } = request;
  const { pathname, search } = new URL(url);
  if (!ROUTES.some((route) => route.test(`${method} ${pathname}`))) return refusal(404, "not found");
  const isLink = !pathname.startsWith("/v1/");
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
    if (isForApi(pathname)) return passOn(request, env.PAYPANE_UPSTREAM, request.headers.get("cf-connecting-ip"));
    const page = pageAt(pathname);
    if (page) return env.ASSETS.fetch(new Request(new URL(page === "index" ? "/" : `/${page}`, request.url), request));
    return serveFile(request, () => env.ASSETS.fetch(request));
  },
};
