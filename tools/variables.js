import { rgbOf } from "./contrast.js";
import { byId, make } from "./dom.js";
import { edits, isClosed, keepEdits, toCss } from "./edits.js";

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
/** @type {Map<string, string>} What the theme file gives each variable, where that is not the built-in value. */
let themed = new Map();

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
  if (value && !isClosed(value)) return `--pp-${name} leaves a bracket, a quote or a comment open, so it is not used.`;
  return !value || (CSS.supports(property, value) && !/[;{}]/.test(value)) ? "" : `--pp-${name} cannot be "${value}", so that is not used. Write it like ${example}.`;
}

/** @param {CSSStyleSheet | null} theme */
function valuesOf(theme) {
  const read = () => NAMES.map((name) => getComputedStyle(root).getPropertyValue(`--pp-${name}`).trim());
  const own = read();
  if (theme) theme.disabled = true;
  const builtIn = read();
  if (theme) theme.disabled = false;
  return new Map(NAMES.flatMap((name, index) => (own[index] === builtIn[index] ? [] : [[name, own[index] ?? ""]])));
}

/**
 * The file may have been changed by hand since the edit was made.
 * @param {string} name
 */
function hidingWarning(name) {
  const [edit, own] = [edits[modeOf(name)][name] ?? edits.both[name], themed.get(name)];
  return edit && own && edit !== own ? `Your edit of --pp-${name} hides the theme file's ${own}. Empty the field to see that.` : "";
}

/**
 * Puts each warning beside the field of the first variable that it names, and returns them all.
 * @param {string[]} others Those that are not about one value.
 */
export function placeWarnings(others) {
  const faults = [...byId("variables").querySelectorAll("input")].map((input) => input.validationMessage);
  const warnings = [...faults, ...NAMES.map(hidingWarning), ...others].filter(Boolean);
  for (const output of byId("variables").querySelectorAll("output")) {
    output.textContent = warnings.filter((warning) => /--pp-[a-z-]+/.exec(warning)?.[0] === output.dataset.variable).join(" ");
  }
  return warnings;
}

/**
 * @param {CSSStyleSheet | null} theme
 * @param {(isKept: boolean) => void} onEdit
 */
export function showVariables(theme, onEdit) {
  document.adoptedStyleSheets = [];
  themed = valuesOf(theme);
  document.adoptedStyleSheets = [sheet];
  sheet.replaceSync(toCss(edits));
  const computed = getComputedStyle(root);
  const fields = NAMES.map((name) => {
    const isColour = COLOURS.includes(name);
    const current = isColour ? `#${rgbOf(name).map((byte) => byte.toString(16).padStart(2, "0")).join("")}` : computed.getPropertyValue(`--pp-${name}`);
    const text = Object.assign(make("input"), { name: `--pp-${name}`, placeholder: current, value: edits[modeOf(name)][name] ?? "" });
    const swatch = Object.assign(make("input"), { type: "color" });
    swatch.setAttribute("aria-label", `Pick --pp-${name}`);
    const warning = make("output");
    warning.dataset.variable = text.name;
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
    return make("div", make("label", make("span", `--pp-${name}`), text, isColour ? swatch : ""), warning);
  });
  byId("variables").replaceChildren(...fields);
}
