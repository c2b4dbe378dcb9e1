// Prints a hash of the compiler's name, all that the site is built from, and the folders that follow, so that a build
// that would change nothing can be skipped.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { filesUnder } from "./files.js";

const SOURCES = "Cargo.toml Cargo.lock Trunk.toml package-lock.json LICENSE index.html embed src style tools public scripts/build scripts/lib";
const CRATES = ["base", "evm", "pairing", "engine", "router", "deposit", "plan", "gallery", "setup-check"].flatMap((name) => [`crates/${name}/src`, `crates/${name}/Cargo.toml`]);

const [compiler = "", ...outputs] = process.argv.slice(2);
const files = [...SOURCES.split(" "), ...CRATES, ...outputs].flatMap(filesUnder);
const hash = createHash("sha256").update(compiler);
for (const file of files.filter((name) => !/\.(built|tgz)$/.test(name))) hash.update(file).update(readFileSync(file));
console.log(hash.digest("hex"));
