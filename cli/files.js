import { chmodSync, chownSync, existsSync, lstatSync, mkdirSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";

/** @typedef {Pick<import("node:fs").Stats, "mode" | "uid" | "gid">} Access Who may read a file. */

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
 * A link to a file that only another machine has.
 * @param {string} path
 */
export const isBrokenLink = (path) => !existsSync(path) && lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/**
 * Whoever reads the file, and whenever this is stopped, it is the old one or the new one. A file that is there keeps
 * its mode, its owner and the links to it.
 * @param {string} path
 * @param {Buffer | string} content
 * @param {Access} [access] For a new file, in place of the umask's.
 */
export function writeWhole(path, content, access) {
  makeFolder(dirname(path), access);
  writeFileAtomic.sync(path, content, access && !existsSync(path) ? { mode: access.mode & 0o666, chown: access } : {});
}

/**
 * @param {string} path
 * @param {Access} [access] That of the files in it.
 */
export function makeFolder(path, access) {
  if (existsSync(path)) return;
  makeFolder(dirname(path), access);
  mkdirSync(path, { recursive: true });
  if (!access) return;
  // Whoever may read the files may enter.
  chmodSync(path, 0o700 | (access.mode & 0o066) | ((access.mode & 0o044) >> 2));
  if (process.getuid?.() === 0) chownSync(path, access.uid, access.gid);
}

/**
 * Every file under `folder`, by its path from there, with `/` on every system.
 * @param {string} folder
 * @returns {string[]}
 */
export const listFiles = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? listFiles(join(folder, entry.name)).map((path) => `${entry.name}/${path}`) : entry.name));

/**
 * As its BOM says. The BOM stays in the text, so that it is written back.
 * @param {Buffer} file
 */
export function decodeText(file) {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[file.toString("hex", 0, 2)] ?? "utf-8";
  const text = new TextDecoder(encoding, { ignoreBOM: true }).decode(file);
  /** @param {string} edited */
  const encode = (edited) => (encoding === "utf-16be" ? Buffer.from(edited, "utf16le").swap16() : Buffer.from(edited, /** @type {BufferEncoding} */ (encoding)));
  return { text, encode };
}
