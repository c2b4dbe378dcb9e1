// A frame that embed.js starts unseen, before there is an invoice. It becomes the checkout of the URL that it is handed.
import { setting } from "./json.js";

const query = () => new URLSearchParams(location.search);

export const isPreloaded = () => parent !== window && query().has("preload");

/** @param {string} type */
const tell = (type) => parent.postMessage({ source: "paypane", version: 1, type }, originOf(query().get("origin")) ?? location.origin);

/** @param {unknown} url */
function originOf(url) {
  try {
    return /^https?:.*/.exec(new URL(String(url)).origin)?.[0];
  } catch {
    return undefined;
  }
}

/** The host drops this frame, and starts a new one when it has an invoice. */
export const giveUpPreload = () => isPreloaded() && tell("preloadFailed");

/**
 * Resolves once the page's URL is a checkout's. The wasm then reads it as it would any other.
 * @param {Record<string, unknown> | undefined} config
 * @returns {Promise<void>}
 */
export function awaitLaunch(config) {
  const host = originOf(query().get("origin"));
  const listed = config && setting(config, "allowedOrigins");
  const isAllowed = config && host && [location.origin, ...(Array.isArray(listed) ? listed : [])].map(originOf).includes(host);
  return new Promise((launched) => {
    if (!isAllowed) return void giveUpPreload();
    /** @param {MessageEvent} event */
    const onMessage = ({ source, origin, data }) => {
      if (source !== parent || origin !== host || data?.source !== "paypane-host" || data.type !== "launch") return;
      const page = `${location.origin}${location.pathname}?`;
      if (!String(data.url).startsWith(page) || new URL(data.url).searchParams.get("origin") !== host) return;
      removeEventListener("message", onMessage);
      history.replaceState(null, "", data.url);
      tell("launched");
      launched();
    };
    addEventListener("message", onMessage);
    tell("preloaded");
  });
}
