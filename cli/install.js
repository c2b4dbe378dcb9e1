// Puts this package's site into a folder. Each file is replaced whole, and a page only after all that it names, so
// the site works wherever this is cut off.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deleteAssets, findAssets, isAsset, sortAssets } from "./assets.js";
import { READER, builtSite } from "./built.js";
import { isBrokenLink, listFiles, readIfThere, writeWhole } from "./files.js";
import { HOST_FILES, hostFiles } from "./hosts.js";
import { Problem } from "./problem.js";
import { OWN_FOLDER, accessOf, fingerprint, readRecord, writeRecord } from "./record.js";
import { RELEASED } from "./released.js";

/** @import { Hosting } from "./hosts.js" */

/** Written where they are missing, and never again. */
const OWNERS = ["config.json", "theme.css"];

/**
 * Texts, themes, icons and a host's files may be edited. The rest is the program, which only works as a whole.
 * @param {string} path
 */
const isEditable = (path) => HOST_FILES.includes(path) || (path.includes("/") && !isAsset(path));
/** @param {string} path */
const turn = (path) => (isAsset(path) ? 0 : !path.endsWith(".html") ? 1 : path === "index.html" ? 3 : 2);

/**
 * New pages would name files that could not be written.
 * @param {string} folder
 */
export function requireAssetsHere(folder) {
  const assets = join(folder, "assets");
  if (isBrokenLink(assets)) throw new Problem(`${assets} is a link to a folder that is not here, so nothing was changed. Run this where that folder is`);
}

/**
 * Returns a line for each thing that the owner should know.
 * @param {string} folder
 * @param {Hosting} [hosting]
 * @param {Buffer} [config] For a new site. The one that ships is never written: it is nobody's.
 */
export function install(folder, hosting, config) {
  const built = builtSite();
  const paths = listFiles(built).filter((path) => path !== READER && path !== "config.json");
  const earlier = readRecord(folder) ?? { version: 1, files: {}, assets: findAssets(folder, paths), earlierAssets: [], staleAssets: [], isFinished: true };
  const files = new Map([...paths.map((path) => /** @type {[string, Buffer]} */ ([path, readFileSync(join(built, path))])), ...(hosting ? hostFiles(hosting) : [])]);
  if (config) files.set("config.json", config);

  const prints = Object.fromEntries([...files].filter(([path]) => !isAsset(path)).map(([path, content]) => [path, [fingerprint(content)]]));
  const either = Object.fromEntries(Object.entries(prints).map(([path, own]) => [path, [...(earlier.files[path] ?? []), ...own]]));
  const record = { ...earlier, hosting, ...sortAssets(earlier, paths.filter(isAsset)) };
  writeRecord(folder, { ...record, files: either, isFinished: false });

  const inOrder = [...files].sort(([one], [other]) => turn(one) - turn(other));
  const notes = inOrder.flatMap(([path, content]) => place(folder, path, content, either[path] ?? []) ?? []);
  deleteAssets(folder, record.staleAssets);
  writeRecord(folder, { ...record, files: prints, staleAssets: [], isFinished: true });
  return [...new Set(notes)];
}

/**
 * @param {string} folder
 * @param {string} path
 * @param {Buffer} shipped
 * @param {string[]} ours The fingerprints that the file there has if nobody has edited it.
 */
function place(folder, path, shipped, ours) {
  const link = path.split("/").map((_, end, names) => names.slice(0, end + 1).join("/")).find((part) => isBrokenLink(join(folder, part)));
  if (link) return OWNERS.includes(path) ? undefined : `Kept your ${link}. It is a link to something that is not here`;
  const access = accessOf(folder);
  const there = readIfThere(join(folder, path));
  const content = there && path.endsWith(".html") ? withBaseOf(there, shipped) : shipped;
  if (there && (OWNERS.includes(path) || there.equals(content))) return undefined;
  let note;
  if (there && !isAsset(path) && ![...ours, ...RELEASED].includes(fingerprint(there))) {
    if (isEditable(path)) {
      const offered = join(folder, OWN_FOLDER, "new", path);
      writeWhole(offered, content, access);
      return `Kept your ${path}. Paypane's own is ${offered}${HOST_FILES.includes(path) ? ". Carry your edits over to it, since it may close a leak" : ""}`;
    }
    const saved = join(folder, OWN_FOLDER, "replaced", `${path}.${fingerprint(there)}`);
    writeWhole(saved, there, access);
    note = `Replaced ${path}. If you had edited it, your copy is ${saved}`;
  }
  writeWhole(join(folder, path), content, access);
  return note;
}

/**
 * A site under a sub-path has that path in each page.
 * @type {(earlier: Buffer, page: Buffer) => Buffer}
 */
function withBaseOf(earlier, page) {
  const base = /<base\s+href\s*=\s*["']?([^"'\s>]+)/i.exec(String(earlier))?.[1];
  return base ? Buffer.from(String(page).replace(/<base href="[^"]*"/, () => `<base href="${base}"`)) : page;
}
