import { rgbOf } from "./contrast.js";
import { byId, make } from "./dom.js";

const COLOURS =
  "accent on-accent accent-hover link focus selected page surface surface-muted text text-muted border success on-success warning-surface danger-surface token on-token qr-dark qr-light".split(" ");
const OTHERS =
  "font font-heading font-mono font-size amount-size weight-strong radius-card radius-control border-width space control-height width shadow".split(" ");

/** The designer's edits, by the selector that each belongs under. */
const edits = /** @type {Map<string, Map<string, string>>} */ (new Map());
const sheet = new CSSStyleSheet();

/**
 * A colour belongs to the mode on show. The accent, like everything else, holds in both.
 * @param {string} name
 */
const selectorFor = (name) =>
  COLOURS.includes(name) && name !== "accent" ? `:root[data-theme="${document.documentElement.dataset.theme}"]` : ":root[data-theme]";

export function editedCss() {
  const rules = [...edits].filter(([, values]) => values.size > 0);
  return rules.map(([selector, values]) => `${selector} {\n${[...values].map(([name, value]) => `  --pp-${name}: ${value};\n`).join("")}}\n`).join("\n");
}

/** @param {() => void} onEdit */
export function showVariables(onEdit) {
  document.adoptedStyleSheets = [sheet];
  const computed = getComputedStyle(document.documentElement);
  const fields = [...COLOURS, ...OTHERS].map((name) => {
    const isColour = COLOURS.includes(name);
    const current = isColour ? `#${rgbOf(name).map((byte) => byte.toString(16).padStart(2, "0")).join("")}` : computed.getPropertyValue(`--pp-${name}`);
    const text = Object.assign(make("input"), { name: `--pp-${name}`, placeholder: current, value: edits.get(selectorFor(name))?.get(name) ?? "" });
    const swatch = Object.assign(make("input"), { type: "color" });
    swatch.setAttribute("aria-label", `Pick --pp-${name}`);
    /** @param {string} value */
    const edit = (value) => {
      const values = edits.get(selectorFor(name)) ?? new Map();
      if (value && !/[;{}]/.test(value)) values.set(name, value);
      else values.delete(name);
      edits.set(selectorFor(name), values);
      sheet.replaceSync(editedCss());
      onEdit();
    };
    text.addEventListener("input", () => edit(text.value.trim()));
    swatch.addEventListener("input", () => edit((text.value = swatch.value)));
    if (isColour) swatch.value = current;
    return make("label", make("span", `--pp-${name}`), text, isColour ? swatch : "");
  });
  byId("variables").replaceChildren(...fields);
}
