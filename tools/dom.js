/** @param {string} id */
export const byId = (id) => /** @type {HTMLSelectElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {...(string | Node)} children
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** Buttons start disabled, since a press before their listeners would be lost, or would reload the page. */
export function enableButtons() {
  for (const button of document.querySelectorAll(".tool button")) button.removeAttribute("disabled");
}
