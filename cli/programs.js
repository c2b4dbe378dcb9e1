// The relay and the sandbox are compiled programs. Each has a package for each platform, and a checkout builds them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { PACKAGE, builtSite, isCheckout, requireRust } from "./built.js";
import { Problem } from "./problem.js";

export const PLATFORM = `${process.platform}-${process.arch}`;
export const EXE = process.platform === "win32" ? ".exe" : "";
export const MANIFEST = JSON.parse(readFileSync(join(PACKAGE, "package.json"), "utf8"));

/** @type {(root: string, args: string[]) => Promise<void>} */
export async function demo(root, args) {
  if (isCheckout(root)) return runScript(root, "demo", args);
  const folder = findPackage("demo", "sandbox");
  return run(join(folder, `bin/paypane-sandbox${EXE}`), ["--site", builtSite(), "--chain-script", join(folder, "chain/start.js"), "--node", process.execPath, ...args]);
}

/** @type {(root: string, args: string[]) => Promise<void>} */
export async function relay(root, args) {
  return isCheckout(root) ? runScript(root, "relay", args) : run(join(findPackage("relay", "relay"), `bin/paypane-relay${EXE}`), args);
}

/** @type {(command: string, program: string) => string} */
function findPackage(command, program) {
  const name = `paypane-${program}-${PLATFORM}`;
  const advice = `Run: npm install ./${name}-${MANIFEST.version}.tgz (scripts/pack makes it)`;
  let manifest;
  try {
    manifest = createRequire(import.meta.url).resolve(`${name}/package.json`);
  } catch {
    throw new Problem(`${command} needs the package ${name}. ${advice}`);
  }
  const { version } = JSON.parse(readFileSync(manifest, "utf8"));
  if (version !== MANIFEST.version) throw new Problem(`${name} is ${version}, and paypane is ${MANIFEST.version}. ${advice}`);
  return dirname(manifest);
}

/** @type {(root: string, name: string, args: string[]) => Promise<void>} */
function runScript(root, name, args) {
  requireRust();
  return run("bash", [join(root, "scripts", name), ...args]);
}

/**
 * Stands in for the program: it gets this one's signals, and gives this one its exit status.
 * @type {(program: string, args: string[]) => Promise<void>}
 */
async function run(program, args) {
  const child = spawn(program, args, { stdio: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) process.on(signal, () => child.kill(signal));
  // npx does not pass a signal on, so its end is the only word that this gets.
  const parent = process.ppid;
  const watch = setInterval(() => process.env.npm_command === "exec" && process.ppid !== parent && child.kill(), 500);
  const [status] = await once(child, "exit").finally(() => clearInterval(watch));
  process.exitCode = status ?? 1;
}
