// Reads a site's locale files. The page cannot complain of them: it shows English, or a repeated key's other text.
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parseTree, printParseErrorCode } from "jsonc-parser";
import { decodeText } from "./files.js";

/**
 * A line for each mistake.
 * @param {string} folder
 */
export function localeMistakes(folder) {
  const paths = ["locales", "plan-locales"].filter((name) => existsSync(join(folder, name))).flatMap((name) => readdirSync(join(folder, name)).map((file) => `${name}/${file}`));
  return paths.filter((path) => /\/[^.]+\.json$/.test(path)).flatMap((path) => mistakesIn(decodeText(readFileSync(join(folder, path))).text).map((mistake) => `${path}: ${mistake}`));
}

/** @param {string} file */
function mistakesIn(file) {
  const text = file.replace(/^\uFEFF/, "");
  const lineAt = (/** @type {number} */ offset) => `line ${text.slice(0, offset).split("\n").length}`;
  if (text.includes("\uFFFD")) return [`${lineAt(text.indexOf("\uFFFD"))} is not UTF-8; save the file as UTF-8`];
  /** @type {import("jsonc-parser").ParseError[]} */
  const errors = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  // The first alone, since the rest follow from it.
  if (errors[0]) return [`${lineAt(errors[0].offset)} is not valid JSON (${printParseErrorCode(errors[0].error)})`];
  if (root?.type !== "object") return ["the file must be an object: { … }"];
  /** @type {Map<string, number>} Where each key first stands. The page takes a key in any letter case. */
  const offsets = new Map();
  return (root.children ?? []).flatMap(({ offset, children: [key, value] = [] }) => {
    const [name, first] = [JSON.stringify(key?.value), offsets.get(key?.value.toLowerCase())];
    if (first !== undefined) return `${lineAt(offset)} repeats ${name} of ${lineAt(first)}`;
    offsets.set(key?.value.toLowerCase(), offset);
    return value?.type === "string" ? [] : `${lineAt(offset)} must give ${name} a text in quotes`;
  });
}
