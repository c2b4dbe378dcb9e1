// The paypane command, run from this checkout or from a copy that plays a later release.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { appendFileSync, chmodSync, cpSync, existsSync, mkdtempSync, readFileSync, readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test as base } from "./fixtures.js";

export const test = base.extend({
  folder: async ({ own }, use) => {
    const folder = mkdtempSync(join(tmpdir(), "paypane-cli-"));
    own({ stop: () => rmSync(folder, { recursive: true, force: true }) });
    // nginx's workers are another user.
    chmodSync(folder, 0o755);
    await use(folder);
  },
  site: ({ folder }, use) => use(join(folder, "site")),
});

export const runFrom = (from, args, nodeArgs = []) => spawnSync(process.execPath, [...nodeArgs, join(from, "cli/paypane.js"), ...args], { encoding: "utf8" });
export const paypane = (...args) => runFrom(".", args);
export const init = (site, host = "nginx", ...more) => paypane("init", site, "--merchant", "mer_1", "--shop", "https://Shop.test/cart", "--host", host, ...more);
export const read = (...path) => readFileSync(join(...path), "utf8");

export function contents(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => existsSync(join(folder, path)) && statSync(join(folder, path)).isFile());
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), "latin1")]));
}

/** A copy of the package as a later release: another start script, and changes to a text and a host's file. */
export function release(folder, number) {
  const copy = join(folder, `release-${number}`);
  for (const path of ["cli", "deploy", "dist", "package.json"]) cpSync(path, join(copy, path), { recursive: true });
  symlinkSync(resolve("node_modules"), join(copy, "node_modules"));
  const [start] = /assets\/start-\w+\.js/.exec(read("dist/index.html"));
  const content = `${read("dist", start)}// ${number}`;
  const script = `assets/start-${createHash("sha256").update(content).digest("hex").slice(0, 12)}.js`;
  for (const suffix of ["", ".br", ".gz"]) {
    rmSync(join(copy, "dist", start + suffix));
    writeFileSync(join(copy, "dist", script + suffix), content);
  }
  writeFileSync(join(copy, "dist/index.html"), read("dist/index.html").replaceAll(start, script));
  for (const path of ["dist/locales/de.json", "dist/locales/fr.json", "dist/theme.css", "dist/config.json", "deploy/netlify/_headers", "deploy/netlify/netlify.toml"]) appendFileSync(join(copy, path), "\n".repeat(number));
  return { copy, script, earlierScript: start };
}
