/**
 * Other people's text, with nothing that could reorder what stands around it.
 * @type {(value: unknown, limit: number) => string}
 */
export const clean = (value, limit) => String(value ?? "").replace(/[\u202a-\u202e\u2066-\u2069]/g, "").trim().slice(0, limit);

/** @type {(tag: string, attributes: Record<string, string>, ...children: (Node | string)[]) => HTMLElement} */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}
