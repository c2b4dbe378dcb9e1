/** @import { AnyOptions } from "./types/shapes.js" */

/**
 * @param {AnyOptions} options
 * @param {Record<string, string | undefined>} extra More of the query.
 */
export function checkoutUrl({ invoice, plan, lang, theme, token, baseUrl, session, signature }, extra) {
  if (!invoice === !plan) throw new TypeError(`Paypane: ${plan ? "give invoice or plan, not both" : "options.invoice is missing"}`);
  if (!baseUrl) throw new TypeError("Paypane: options.baseUrl is needed, since this was not loaded from the checkout's host");
  const url = new URL(baseUrl.replace(/\/?$/, plan ? "/subscribe.html" : "/"), location.href);
  for (const [name, value] of Object.entries({ invoice, plan, lang, theme, token, ...extra })) {
    if (value) url.searchParams.set(name, value);
  }
  if (session && signature) url.hash = `session=${encodeURIComponent(session)}&signature=${encodeURIComponent(signature)}`;
  return url;
}
