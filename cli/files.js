import { mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/**
 * `undefined` only if there is no such file: one that cannot be read must not pass for one that may be written.
 * @param {string} path
 */
export function readIfThere(path) {
  try {
    return readFileSync(path);
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code === "ENOENT") return undefined;
    throw error;
  }
}

/**
 * Whoever reads the file, and whenever this is stopped, it is the old one or the new one.
 * @param {string} path
 * @param {Buffer | string} content
 */
export function writeWhole(path, content) {
  const draft = join(dirname(path), `.${basename(path)}.paypane-draft`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, content, { flush: true });
  renameSync(draft, path);
}

/**
 * Every file under `folder`, by its path from there, with `/` on every system.
 * @param {string} folder
 * @returns {string[]}
 */
export const listFiles = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? listFiles(join(folder, entry.name)).map((path) => `${entry.name}/${path}`) : entry.name));
