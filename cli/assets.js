// Which of a site's hashed files are Paypane's, and which of those an upgrade keeps.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readIfThere } from "./files.js";
import { RELEASED_ASSETS } from "./released.js";

/** @import { SiteRecord } from "./record.js" */

const HASHED = /^(?<plain>assets\/(?<name>[a-z]+)-(?<hash>[0-9a-f]{12})\.(js|css|wasm))(\.br|\.gz)?$/;

/** @param {string} path */
export const isAsset = (path) => path.startsWith("assets/");

/**
 * Those of a site that has no record.
 * @param {string} folder
 * @param {string[]} shipped
 */
export function findAssets(folder, shipped) {
  const nameOf = (/** @type {string} */ path) => HASHED.exec(path)?.groups?.name;
  const names = [...RELEASED_ASSETS, ...shipped.flatMap((path) => nameOf(path) ?? [])];
  const present = existsSync(join(folder, "assets")) ? readdirSync(join(folder, "assets")).map((name) => `assets/${name}`) : [];
  return present.filter((path) => names.includes(nameOf(path) ?? ""));
}

/**
 * Installing the same release again ages nothing. Nor does one that was cut off, whose pages may never have been served.
 * @param {SiteRecord} earlier
 * @param {string[]} assets
 */
export function sortAssets(earlier, assets) {
  const isNew = assets.some((path) => !earlier.assets.includes(path));
  const kept = isNew && earlier.isFinished ? earlier.assets : [...earlier.assets, ...earlier.earlierAssets];
  const earlierAssets = [...new Set(kept)].filter((path) => !assets.includes(path));
  const staleAssets = [...earlier.earlierAssets, ...earlier.staleAssets].filter((path) => !assets.includes(path) && !earlierAssets.includes(path));
  return { assets, earlierAssets, staleAssets };
}

/**
 * A record could name any path, so only a file that is named by its own hash, as the build names them, is deleted.
 * @param {string} folder
 * @param {string[]} paths
 */
export function deleteAssets(folder, paths) {
  // Backwards, so that a file outlasts the compressed copies that it vouches for.
  for (const path of paths.toSorted().reverse()) {
    const { plain, hash = "" } = HASHED.exec(path)?.groups ?? {};
    const content = plain && readIfThere(join(folder, plain));
    if (content && createHash("sha256").update(content).digest("hex").startsWith(hash)) rmSync(join(folder, path), { force: true });
  }
}
