// Where the built site is. A tarball holds it, and a checkout builds it.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Problem } from "./problem.js";

export const PACKAGE = fileURLToPath(new URL("..", import.meta.url));
/** In the built site, and no part of what is uploaded. */
export const READER = "config-reader.mjs";

export const GET_TARBALL = "install the packages that `scripts/pack` makes in a clone";

/** @param {string} root */
export const isBuilt = (root) => existsSync(join(root, "dist", READER));
/** @param {string} root */
export const isCheckout = (root) => existsSync(join(root, "scripts/build"));

export function builtSite(root = PACKAGE) {
  if (!isBuilt(root)) {
    if (!isCheckout(root)) throw new Problem(`this copy has no built site, and npm has no record of its source: ${GET_TARBALL}`);
    requireRust();
    console.error(`Building the site, once, in ${root}`);
    runStep(root, "bash", "scripts/build");
  }
  return join(root, "dist");
}

export function requireRust() {
  const PATH = [process.env.PATH, join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin")].join(delimiter);
  if (spawnSync("cargo", ["--version"], { env: { ...process.env, PATH } }).status === 0) return;
  throw new Problem(`this copy is not built: ${GET_TARBALL}, or install Rust from https://rustup.rs and run this again`);
}

/** @type {(cwd: string, command: string, ...args: string[]) => void} */
export function runStep(cwd, command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: ["inherit", process.stderr, "inherit"] });
  if (status !== 0) throw new Problem(`it was not built: \`${command} ${args[0]}\` failed${error ? ` (${error.message})` : ""}`);
}
