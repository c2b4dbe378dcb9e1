// Where the built site is. A tarball holds it. A checkout or a git URL has only its source.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { readIfThere } from "./files.js";
import { Problem } from "./problem.js";

export const PACKAGE = fileURLToPath(new URL("..", import.meta.url));
/** In the built site, and no part of what is uploaded. */
export const READER = "config-reader.mjs";

const GET_TARBALL = "install the tarball that `scripts/build && npm pack` makes in a clone";

/** @param {string} source */
const isBuilt = (source) => existsSync(join(source, "dist", READER));

export function builtSite() {
  const origin = existsSync(join(PACKAGE, "scripts/build")) ? undefined : gitOrigin();
  const cache = process.env.PAYPANE_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "paypane");
  const source = origin && !isBuilt(PACKAGE) ? join(cache, "source", origin.commit) : PACKAGE;
  if (isBuilt(source)) return join(source, "dist");

  if (!hasRust()) throw new Problem(`this copy has no built site: ${GET_TARBALL}, or install Rust from https://rustup.rs and run this again`);
  if (origin) {
    mkdirSync(source, { recursive: true });
    run(source, "git", "init", "--quiet");
    run(source, "git", "fetch", "--quiet", "--depth=1", "--", origin.url, origin.commit);
    run(source, "git", "checkout", "--quiet", "--force", origin.commit);
  }
  if (!existsSync(join(source, "scripts/build"))) throw new Problem(`this copy has no built site, and npm has no record of its source: ${GET_TARBALL}`);
  console.error(`Building the site, once, in ${source}`);
  run(source, "bash", "scripts/build");
  return join(source, "dist");
}

function hasRust() {
  const PATH = [process.env.PATH, join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin")].join(delimiter);
  return spawnSync("cargo", ["--version"], { env: { ...process.env, PATH } }).status === 0;
}

/** npm installs only the package's own files, and notes beside them which commit they came from. */
function gitOrigin() {
  const installed = JSON.parse(String(readIfThere(join(PACKAGE, "..", ".package-lock.json")) ?? "{}"));
  const [, url, commit] = /^(?:git\+)?(.+)#([0-9a-f]{40})$/.exec(installed.packages?.["node_modules/paypane"]?.resolved ?? "") ?? [];
  // npm writes a GitHub URL as SSH whichever way it was given.
  return url && commit ? { url: url.replace("ssh://git@github.com/", "https://github.com/"), commit } : undefined;
}

/** @type {(cwd: string, command: string, ...args: string[]) => void} */
function run(cwd, command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: ["inherit", process.stderr, "inherit"] });
  if (status !== 0) throw new Problem(`the site was not built: \`${command} ${args[0]}\` failed${error ? ` (${error.message})` : ""}`);
}
