import { rgbOf } from "./contrast.js";
import { byId, make } from "./dom.js";
import { edits, keepEdits, toCss } from "./edits.js";

/** @import { Mode } from "./edits.js" */

const COLOURS =
  "accent on-accent accent-hover link focus selected page surface surface-muted text text-muted border success on-success warning-surface danger-surface token on-token qr-dark qr-light".split(" ");
/** The others, each with a property that takes what it does, and an example. */
const OTHERS = /** @type {const} */ ([
  ["font font-heading font-mono", "font-family", "Georgia, serif"],
  ["font-size amount-size radius-card radius-control border-width space control-height width", "padding-top", "20px"],
  ["weight-strong", "font-weight", "700"],
  ["shadow", "box-shadow", "0 2px 8px #0003"],
]);
const NAMES = [...COLOURS, ...OTHERS.flatMap(([names]) => names.split(" "))];

const root = document.documentElement;
const sheet = new CSSStyleSheet();

/**
 * A colour belongs to the mode on show. The light accent holds in the dark too, until that has its own.
 * @param {string} name
 * @returns {Mode}
 */
function modeOf(name) {
  if (!COLOURS.includes(name)) return "both";
  return root.dataset.theme === "dark" ? "dark" : name === "accent" ? "both" : "light";
}

/** @type {(name: string, value: string) => string} Empty if the value will do. */
function faultIn(name, value) {
  const [, property, example] = OTHERS.find(([names]) => names.split(" ").includes(name)) ?? [name, "color", "#0a7d55"];
  return !value || (CSS.supports(property, value) && !/[;{}]/.test(value)) ? "" : `--pp-${name} cannot be "${value}", so that is not used. Write it like ${example}.`;
}

export const valueWarnings = () => [...byId("variables").querySelectorAll("input")].map((input) => input.validationMessage);

/** @param {(isKept: boolean) => void} onEdit */
export function showVariables(onEdit) {
  document.adoptedStyleSheets = [sheet];
  sheet.replaceSync(toCss(edits));
  const computed = getComputedStyle(root);
  const fields = NAMES.map((name) => {
    const isColour = COLOURS.includes(name);
    const current = isColour ? `#${rgbOf(name).map((byte) => byte.toString(16).padStart(2, "0")).join("")}` : computed.getPropertyValue(`--pp-${name}`);
    const text = Object.assign(make("input"), { name: `--pp-${name}`, placeholder: current, value: edits[modeOf(name)][name] ?? "" });
    const swatch = Object.assign(make("input"), { type: "color" });
    swatch.setAttribute("aria-label", `Pick --pp-${name}`);
    /** @param {string} value */
    const edit = (value) => {
      text.setCustomValidity(faultIn(name, value));
      if (value && text.validity.valid) edits[modeOf(name)][name] = value;
      else delete edits[modeOf(name)][name];
      sheet.replaceSync(toCss(edits));
      onEdit(keepEdits());
    };
    text.addEventListener("input", () => edit(text.value.trim()));
    swatch.addEventListener("input", () => edit((text.value = swatch.value)));
    if (isColour) swatch.value = current;
    return make("label", make("span", `--pp-${name}`), text, isColour ? swatch : "");
  });
  byId("variables").replaceChildren(...fields);
}
