/**
 * Styles are set from script, which a host's Content-Security-Policy allows.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} style
 */
export function styled(tag, style) {
  const element = document.createElement(tag);
  element.style.cssText = style;
  return element;
}

/** @param {Element | string} target An element, or a selector. */
export function find(target) {
  const element = typeof target === "string" ? document.querySelector(target) : target;
  if (!element) throw new TypeError(`Paypane: nothing matches ${target}`);
  return element;
}

/** @param {URL} url */
export const createIframe = (url) => Object.assign(styled("iframe", "display:block;width:100%;height:560px;border:0"), { src: url.href, allow: "ethereum; clipboard-write; screen-wake-lock" });
