// The config's `merchants`: whose invoices the site shows.
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseTree } from "jsonc-parser";
import { decodeText, readIfThere, writeWhole } from "./files.js";
import { Problem } from "./problem.js";

/** @typedef {"any" | {id: string}[]} Merchants */

/**
 * `none` is what someone types who has no id, such as the owner of a BTPay relay.
 * @param {string} text
 * @returns {Merchants}
 */
export function readMerchants(text) {
  if (/^(any|none)$/i.test(text.trim())) return "any";
  const ids = [...new Set(text.split(",").map((id) => id.trim()))];
  if (!ids.every((id) => /^[\w-]{1,128}$/.test(id))) throw new Problem("--merchant must be an id such as mer_123, or any");
  return ids.map((id) => ({ id }));
}

/** @param {Merchants} merchants */
export const merchantsLine = (merchants) => `"merchants": ${merchants === "any" ? '"any"' : `[${merchants.map(({ id }) => `{ "id": "${id}" }`).join(", ")}]`}`;

/** @param {string} text */
function locate(text) {
  const settings = parseTree(text)?.children ?? [];
  return { first: settings[0], merchants: settings.find((setting) => /^merchants$/i.test(setting.children?.[0]?.value)) };
}

/** @param {Buffer} config */
export const hasMerchants = (config) => (locate(decodeText(config).text).merchants?.children?.[1]?.type ?? "null") !== "null";

/**
 * Adds the one line, and leaves the file's comments, layout and encoding. Returns what the owner should know.
 * @param {string} folder
 * @param {Merchants} wanted
 */
export function addMerchants(folder, wanted) {
  const [path, line] = [join(folder, "config.json"), merchantsLine(wanted)];
  const config = readIfThere(path);
  if (!config) return `${path} is not on this machine. Before you upload, see that it has: ${line}`;
  if (hasMerchants(config)) return "config.json names its merchants already, so --merchant is not used";
  const { text, encode } = decodeText(config);
  if (!encode(text).equals(config)) throw new Problem(`${path} is not UTF-8; save the file as UTF-8`);
  const { first, merchants } = locate(text);
  if (!first) throw new Problem(`${path} holds no settings`);
  const [start, end] = merchants ? [merchants.offset, merchants.offset + merchants.length] : [first.offset, first.offset];
  const separator = merchants ? "" : `,${/\r?\n[ \t]*$/.exec(text.slice(0, start))?.[0] ?? " "}`;
  // A new file in its place would part it from its other names.
  const write = statSync(path).nlink > 1 ? writeFileSync : writeWhole;
  write(path, encode(text.slice(0, start) + line + separator + text.slice(end)));
  return `Added to config.json: ${line}`;
}
