/** @import { AnyOptions } from "./types/shapes.js" */

/**
 * @param {string | undefined} baseUrl
 * @param {boolean} isPlan
 */
export function pageUrl(baseUrl, isPlan) {
  if (!baseUrl) throw new TypeError("Paypane: options.baseUrl is needed, since this was not loaded from the checkout's host");
  return new URL(baseUrl.replace(/\/?$/, isPlan ? "/subscribe.html" : "/"), location.href);
}

/**
 * @param {AnyOptions} options
 * @param {Record<string, string | undefined>} extra More of the query.
 */
export function checkoutUrl({ invoice, plan, lang, theme, token, reference, display, baseUrl, session, signature }, extra) {
  if (!invoice === !plan) throw new TypeError(`Paypane: ${plan ? "give invoice or plan, not both" : "options.invoice is missing"}`);
  const url = pageUrl(baseUrl, Boolean(plan));
  for (const [name, value] of Object.entries({ invoice, plan, lang, theme, token, reference, display, ...extra })) {
    if (value) url.searchParams.set(name, value);
  }
  if (session && signature) url.hash = `session=${encodeURIComponent(session)}&signature=${encodeURIComponent(signature)}`;
  return url;
}
