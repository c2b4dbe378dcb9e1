// `.paypane/site.json`: what the command wrote into a site, so that it can tell its own files from the owner's.
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { readIfThere, writeWhole } from "./files.js";
import { Problem } from "./problem.js";

/** @import { Hosting } from "./hosts.js" */

/**
 * @typedef {object} SiteRecord
 * @property {1} version
 * @property {Hosting} [hosting]
 * @property {Record<string, string[]>} files The fingerprints that each file may have while it is still ours.
 * @property {string[]} assets The hashed files of the release that is, or is being, installed.
 * @property {string[]} earlierAssets Those that a page which is still open may ask for.
 * @property {string[]} staleAssets Those that are yet to be deleted.
 * @property {boolean} isFinished
 */

export const OWN_FOLDER = ".paypane";
const VERSION = 1;

/** @param {string} folder */
const pathIn = (folder) => join(folder, OWN_FOLDER, "site.json");

/**
 * Line ends are left out, since git and FTP change them unasked. So is a page's base, which an upgrade carries over.
 * @param {Buffer} content
 */
export function fingerprint(content) {
  const text = content.toString("latin1").replaceAll("\r", "").replace(/<base href="[^"]*"/, "");
  return createHash("sha256").update(text, "latin1").digest("hex").slice(0, 16);
}

/**
 * @param {string} folder
 * @returns {SiteRecord | undefined}
 */
export function readRecord(folder) {
  const file = readIfThere(pathIn(folder));
  if (!file) return undefined;
  const record = parse(file);
  if (record?.version > VERSION) throw new Problem(`${pathIn(folder)} was written by a later paypane; use that one`);
  const lists = [record?.assets, record?.earlierAssets, record?.staleAssets, ...Object.values(record?.files ?? [undefined])];
  if (record?.version === VERSION && lists.every(Array.isArray)) return record;
  throw new Problem(`${pathIn(folder)} is damaged. Delete it and run this again: your files are kept without it too`);
}

/** @param {Buffer} file */
function parse(file) {
  try {
    return JSON.parse(new TextDecoder().decode(file));
  } catch {
    return undefined;
  }
}

/** @type {(folder: string, record: SiteRecord) => void} */
export const writeRecord = (folder, record) => writeWhole(pathIn(folder), `${JSON.stringify(record, null, 1)}\n`, accessOf(folder));

/**
 * The web server can read the page, so it can read a new file that is like it, whatever the umask.
 * @param {string} folder
 */
export const accessOf = (folder) => statSync(join(folder, "index.html"), { throwIfNoEntry: false });

/** @param {string} folder */
export const holdsSite = (folder) => String(readIfThere(join(folder, "index.html"))).includes('id="wasm"');

/** @param {string} folder */
export function requireSite(folder) {
  if (!holdsSite(folder)) throw new Problem(`${folder} holds no Paypane site; paypane init writes one`);
}
