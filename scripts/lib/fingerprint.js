// Prints a hash of all that the site is built from, or with --output of what was built, so that scripts/build can
// skip a build that would change nothing.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { filesUnder } from "./files.js";

const SOURCES = "Cargo.toml Cargo.lock Trunk.toml package-lock.json LICENSE index.html embed src style tools public crates/core/src crates/core/Cargo.toml crates/pairing/src crates/pairing/Cargo.toml scripts/build scripts/lib";

const [argument = ""] = process.argv.slice(2);
const files = (argument === "--output" ? ["dist", "release"] : SOURCES.split(" ")).flatMap(filesUnder);
const hash = createHash("sha256").update(argument);
for (const file of files.filter((name) => !name.endsWith(".built"))) hash.update(file).update(readFileSync(file));
console.log(hash.digest("hex"));
