// The designer's edits, which outlive a reload.
const KEY = "paypane:gallery";

/** @typedef {"both" | "light" | "dark"} Mode */

/** @type {Record<Mode, Record<string, string>>} By variable, without `--pp-`. */
export const edits = { both: {}, light: {}, dark: {} };

try {
  const stored = JSON.parse(localStorage.getItem(KEY) ?? "{}");
  if (stored.version === 1) for (const [mode, values] of Object.entries(edits)) Object.assign(values, stored[mode]);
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
