// Prints what a payer downloads from a built site, after brotli. With --check, names each budget that is passed, and fails.
import { existsSync, readFileSync, statSync } from "node:fs";
import { relative } from "node:path";
import { brotliCompressSync } from "node:zlib";
import { filesUnder } from "./files.js";

const [site = "dist", flag] = process.argv.slice(2);
const files = filesUnder(site).filter((file) => !/\.(br|gz)$/.test(file));

/** @param {string} file */
const compressed = (file) => (existsSync(`${file}.br`) ? statSync(`${file}.br`).size : brotliCompressSync(readFileSync(file)).length);
/** @param {RegExp} pattern */
const sizes = (pattern) => files.filter((file) => pattern.test(relative(site, file))).map(compressed);
/** @param {RegExp} pattern */
const total = (pattern) => sizes(pattern).reduce((sum, bytes) => sum + bytes, 0);
/** @param {number} bytes */
const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB`;

const shared = total(/^(config\.json|theme\.css|icons\/favicon|assets\/style-)/);
const [largest = ""] = filesUnder(`${site}/assets`).sort((one, other) => statSync(other).size - statSync(one).size);

/** @type {[what: string, bytes: number, budget: number][]} Each budget is just above today's size, so that growth is noticed. */
const downloads = [
  ["A deposit's first load, in English", shared + total(/^(index\.html|assets\/(start|deposit)-)/), 352_000],
  ["A router's wasm", total(/^assets\/paypane-/), 309_000],
  ["A router's first load, in English", shared + total(/^(index\.html|assets\/(start|paypane)-)/), 335_000],
  ["A plan's first load, in English", shared + total(/^(subscribe\.html|assets\/subscribe-)/), 380_000],
  ["The largest language", Math.max(...sizes(/^locales\//)), 5000],
  ["The largest language of plans", Math.max(...sizes(/^plan-locales\//)), 2000],
  ["WalletConnect", total(/^assets\/pairing-/), 58_000],
  ["embed.js", total(/^embed\.js$/), 4000],
  // The gallery also opens straight from a folder.
  [`${relative(site, largest)}, before compression`, statSync(largest).size, 2_800_000],
];

for (const [what, bytes, budget] of downloads) {
  console.log(`${what}: ${kB(bytes)}`);
  if (flag === "--check" && bytes > budget) {
    console.error(`error: ${what} is over its budget of ${kB(budget)} in scripts/lib/size.js`);
    process.exitCode = 1;
  }
}
