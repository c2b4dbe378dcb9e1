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
