// Prints what a payer downloads from a built site, after brotli. With --check, fails when that is over budget.
import { readFileSync, statSync } from "node:fs";
import { basename, relative } from "node:path";
import { brotliCompressSync, constants } from "node:zlib";
import { filesUnder } from "./files.js";

/** Just above today's size, so that growth is noticed. */
const FIRST_LOAD_BUDGET = 217_000;
const PAIRING_BUDGET = 40_000;
const EMBED_BUDGET = 4000;
/** Before compression, since the gallery also opens straight from a folder. */
const LARGEST_ASSET_BUDGET = 1_500_000;

const [site = "dist", flag] = process.argv.slice(2);
/** @param {string} file */
const size = (file) => compressed(readFileSync(file));
/** @param {Buffer} content */
function compressed(content) {
  // The best setting would take minutes on a debug build's wasm.
  return brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_QUALITY]: content.length > 2e6 ? 5 : 11 } }).length;
}
/** @param {number} bytes */
const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB`;

const isFirstLoad = /^(index\.html|config\.json|theme\.css|icons\/favicon|paypane|assets\/|js\/|style\/)/;
const files = filesUnder(site).filter((file) => isFirstLoad.test(relative(site, file)) && !/tools|subscribe|pairing|\.(br|gz)$/.test(relative(site, file)));
const sizes = files.map(size);
const total = sizes.reduce((sum, bytes) => sum + bytes);
const language = Math.max(...filesUnder(`${site}/locales`).map(size));
const embed = size(`${site}/embed.js`);
const pairing = filesUnder(`${site}/assets`).filter((file) => /pairing-\w+\.\w+$/.test(file)).reduce((sum, file) => sum + size(file), 0);
const hasOversizedAsset = filesUnder(`${site}/assets`).some((file) => statSync(file).size > LARGEST_ASSET_BUDGET);

const largest = files.flatMap((file, index) => ((sizes[index] ?? 0) > 2000 ? `${basename(file)} ${kB(sizes[index] ?? 0)}` : []));
console.log(`First load after brotli: ${kB(total)} (${largest.join(", ")})`);
console.log(`With the largest language: ${kB(total + language)}, budget ${kB(FIRST_LOAD_BUDGET)}. Pairing: ${kB(pairing)}. embed.js: ${kB(embed)}`);
if (flag === "--check" && (total + language > FIRST_LOAD_BUDGET || pairing > PAIRING_BUDGET || embed > EMBED_BUDGET || hasOversizedAsset)) {
  console.error("error: over the size budget in scripts/lib/size.js");
  process.exit(1);
}
