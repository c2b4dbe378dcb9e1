// Puts this package's site into a folder. Each file is replaced whole, and a page only after all that it names, so
// the site works wherever this is cut off.
import { existsSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { READER, builtSite } from "./built.js";
import { listFiles, readIfThere, writeWhole } from "./files.js";
import { HOST_FILES, hostFiles } from "./hosts.js";
import { OWN_FOLDER, fingerprint, readRecord, writeRecord } from "./record.js";
import { RELEASED } from "./released.js";

/** @import { Hosting } from "./hosts.js" */
/** @import { SiteRecord } from "./record.js" */

/** Written where they are missing, and never again. */
const OWNERS = ["config.json", "theme.css"];
const HASHED = /^assets\/[a-z]+-[0-9a-f]{12}\.(js|css|wasm)(\.br|\.gz)?$/;

/** @param {string} path */
const isAsset = (path) => path.startsWith("assets/");
/**
 * Texts, themes, icons and a host's files may be edited. The rest is the program, which only works as a whole.
 * @param {string} path
 */
const isEditable = (path) => HOST_FILES.includes(path) || (path.includes("/") && !isAsset(path));
/** @param {string} path */
const turn = (path) => (isAsset(path) ? 0 : !path.endsWith(".html") ? 1 : path === "index.html" ? 3 : 2);

/**
 * Returns a line for each thing that the owner should know.
 * @param {string} folder
 * @param {{hosting: Hosting, config: Buffer}} [first] For a new site.
 */
export function install(folder, first) {
  const built = builtSite();
  const earlier = readRecord(folder) ?? recordOfUnrecorded(folder);
  const hosting = first?.hosting ?? earlier.hosting;
  const paths = listFiles(built).filter((path) => path !== READER);
  const files = new Map([...paths.map((path) => /** @type {[string, Buffer]} */ ([path, readFileSync(join(built, path))])), ...(hosting ? hostFiles(hosting) : [])]);
  if (first) files.set("config.json", first.config);

  const prints = Object.fromEntries([...files].filter(([path]) => !isAsset(path)).map(([path, content]) => [path, [fingerprint(content)]]));
  const either = Object.fromEntries(Object.entries(prints).map(([path, own]) => [path, [...(earlier.files[path] ?? []), ...own]]));
  const record = { ...earlier, hosting, ...sortAssets(earlier, paths.filter(isAsset)) };
  writeRecord(folder, { ...record, files: either, isFinished: false });

  const inOrder = [...files].sort(([one], [other]) => turn(one) - turn(other));
  const notes = inOrder.flatMap(([path, content]) => place(folder, path, content, either[path] ?? []) ?? []);
  // The record could name any path, so only what looks like an asset is deleted.
  for (const path of record.staleAssets.filter((stale) => HASHED.test(stale))) rmSync(join(folder, path), { force: true });
  writeRecord(folder, { ...record, files: prints, staleAssets: [], isFinished: true });
  return notes;
}

/**
 * A site that was unpacked from a release's archive, or an empty folder.
 * @param {string} folder
 * @returns {SiteRecord}
 */
function recordOfUnrecorded(folder) {
  const present = existsSync(join(folder, "assets")) ? readdirSync(join(folder, "assets")).map((name) => `assets/${name}`) : [];
  return { version: 1, files: {}, assets: present.filter((path) => HASHED.test(path)), earlierAssets: [], staleAssets: [], isFinished: true };
}

/**
 * Installing the same release again ages nothing. Nor does one that was cut off, whose pages may never have been served.
 * @param {SiteRecord} earlier
 * @param {string[]} assets
 */
function sortAssets(earlier, assets) {
  const isNew = assets.some((path) => !earlier.assets.includes(path));
  const kept = isNew && earlier.isFinished ? earlier.assets : [...earlier.assets, ...earlier.earlierAssets];
  const earlierAssets = [...new Set(kept)].filter((path) => !assets.includes(path));
  const staleAssets = [...earlier.earlierAssets, ...earlier.staleAssets].filter((path) => !assets.includes(path) && !earlierAssets.includes(path));
  return { assets, earlierAssets, staleAssets };
}

/**
 * @param {string} folder
 * @param {string} path
 * @param {Buffer} shipped
 * @param {string[]} ours The fingerprints that the file there has if nobody has edited it.
 */
function place(folder, path, shipped, ours) {
  const there = readIfThere(join(folder, path));
  const content = there && path.endsWith(".html") ? withBaseOf(there, shipped) : shipped;
  if (there && (OWNERS.includes(path) || there.equals(content))) return undefined;
  let note;
  if (there && !isAsset(path) && ![...ours, ...RELEASED].includes(fingerprint(there))) {
    if (isEditable(path)) {
      const offered = join(folder, OWN_FOLDER, "new", path);
      writeWhole(offered, content);
      return `Kept your ${path}. Paypane's own is ${offered}`;
    }
    const saved = join(folder, OWN_FOLDER, "replaced", `${path}.${fingerprint(there)}`);
    writeWhole(saved, there);
    note = `Replaced ${path}. If you had edited it, your copy is ${saved}`;
  }
  writeWhole(join(folder, path), content);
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
