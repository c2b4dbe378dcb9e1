// The designer's edits, which outlive a reload.
const KEY = "paypane:gallery";

/** @typedef {"both" | "light" | "dark"} Mode */

/** @type {Record<Mode, Record<string, string>>} By variable, without `--pp-`. */
export const edits = { both: {}, light: {}, dark: {} };

/**
 * Whether a rule after this CSS would still count. An open bracket, quote or comment swallows all that follows.
 * @param {string} css
 */
export function endsCleanly(css) {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`${css}\n#end{}`);
  return [...sheet.cssRules].at(-1)?.cssText.startsWith("#end") ?? false;
}

/** @param {string} value */
export const isClosed = (value) => endsCleanly(`a{--value:${value};}`);

try {
  const stored = JSON.parse(localStorage.getItem(KEY) ?? "{}");
  for (const [mode, values] of stored.version === 1 ? Object.entries(edits) : []) {
    for (const [name, value] of Object.entries(stored[mode] ?? {})) if (isClosed(value)) values[name] = value;
  }
} catch {
  // Storage is blocked, or holds rubbish.
}

/** Returns whether they were kept. */
export function keepEdits() {
  try {
    localStorage.setItem(KEY, JSON.stringify({ version: 1, ...edits }));
    return true;
  } catch {
    return false;
  }
}

/**
 * The rule for both modes comes first, so that one for a single mode wins.
 * @param {typeof edits} byMode
 */
export function toCss(byMode) {
  const rules = Object.entries(byMode).filter(([, values]) => Object.keys(values).length > 0);
  const lines = (/** @type {object} */ values) => Object.entries(values).map(([name, value]) => `  --pp-${name}: ${value};\n`).join("");
  return rules.map(([mode, values]) => `:root[data-theme${mode === "both" ? "" : `="${mode}"`}] {\n${lines(values)}}\n`).join("\n");
}

/**
 * A theme with the edits at its end. What an earlier download wrote for the same variables is taken out.
 * @param {string} theme
 */
export function withEdits(theme) {
  const written = /^:root\[data-theme(?:="(light|dark)")?\] \{\r?\n(?: {2}--pp-.*;\r?\n)+\}\s*/gm;
  const rest = theme.replace(written, (rule, /** @type {Mode} */ mode = "both") => {
    const kept = rule.replace(/^ {2}--pp-([a-z-]+):[^;]*;\r?\n/gm, (line, name) => (name in edits[mode] ? "" : line));
    return kept.includes("--pp-") ? kept : "";
  });
  return `${rest.trimEnd()}\n\n${toCss(edits)}`;
}
