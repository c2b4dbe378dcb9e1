// Packs dist/ into release/. Times, owners and order are fixed, so the same site gives the same bytes.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { create } from "tar";
import { filesUnder } from "./files.js";

const name = `paypane-${/^version = "(.+)"/m.exec(readFileSync("Cargo.toml", "utf8"))?.[1]}`;
const file = `release/${name}.tar.gz`;
rmSync("release", { recursive: true, force: true });
mkdirSync("release");
const entries = filesUnder("dist").map((path) => relative("dist", path));
create({ file, cwd: "dist", prefix: name, gzip: true, portable: true, mtime: new Date("2026-01-01T00:00:00Z"), sync: true }, entries);
writeFileSync(`${file}.sha256`, `${createHash("sha256").update(readFileSync(file)).digest("hex")}  ${name}.tar.gz\n`);
console.log(`Wrote dist/ and ${file}`);
