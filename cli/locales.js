// Reads a site's locale files. The page cannot complain of them: it shows English, or a repeated key's other text.
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { printParseErrorCode, visit } from "jsonc-parser";
import { decodeText } from "./files.js";

/**
 * A line for each mistake.
 * @param {string} folder
 */
export function localeMistakes(folder) {
  const paths = ["locales", "plan-locales"].filter((name) => existsSync(join(folder, name))).flatMap((name) => readdirSync(join(folder, name)).map((file) => `${name}/${file}`));
  return paths.filter((path) => /\/[^.]+\.json$/.test(path)).flatMap((path) => mistakesIn(decodeText(readFileSync(join(folder, path))).text).map((mistake) => `${path}: ${mistake}`));
}

/** @param {string} text */
function mistakesIn(text) {
  const undecoded = text.indexOf("\uFFFD");
  if (undecoded >= 0) return [`line ${text.slice(0, undecoded).split("\n").length} is not UTF-8; save the file as UTF-8`];
  /** @type {Map<string, number>} */
  const lines = new Map();
  /** @type {string[]} */
  const repeats = [];
  /** @type {string | undefined} The first alone, since the rest follow from it. */
  let syntax;
  /** @type {import("jsonc-parser").JSONVisitor} */
  const visitor = {
    onObjectProperty(key, _offset, _length, line, _column, parents) {
      const path = [...parents(), key].join(".");
      if (lines.has(path)) repeats.push(`line ${line + 1} repeats ${JSON.stringify(path)} of line ${lines.get(path)}`);
      else lines.set(path, line + 1);
    },
    onError: (code, _offset, _length, line) => void (syntax ??= `line ${line + 1} is not valid JSON (${printParseErrorCode(code)})`),
  };
  visit(text.replace(/^\uFEFF/, ""), visitor, { allowTrailingComma: true });
  return syntax ? [syntax] : repeats;
}
