// From a git URL npm installs the package's own files, with nothing built or bundled. The commands then run in a clone.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE, isBuilt, isCheckout, requireRust, runStep } from "./built.js";

/** The checkout that this copy came from, fetched if need be; or this copy, if it stands on its own. */
export function sourceRoot() {
  const origin = isBuilt(PACKAGE) || isCheckout(PACKAGE) ? undefined : gitOrigin();
  if (!origin) return PACKAGE;
  const cache = process.env.PAYPANE_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "paypane");
  const clone = join(cache, "source", origin.commit);
  const fetched = join(clone, ".git/paypane-fetched");
  if (existsSync(fetched)) return clone;
  requireRust();
  mkdirSync(clone, { recursive: true });
  runStep(clone, "git", "init", "--quiet");
  runStep(clone, "git", "fetch", "--quiet", "--depth=1", "--", origin.url, origin.commit);
  runStep(clone, "git", "checkout", "--quiet", "--force", origin.commit);
  writeFileSync(fetched, "");
  return clone;
}

/** npm notes beside the package which commit it came from. */
function gitOrigin() {
  const lock = join(PACKAGE, "..", ".package-lock.json");
  const installed = existsSync(lock) ? JSON.parse(readFileSync(lock, "utf8")) : {};
  const [, url, commit] = /^(?:git\+)?(.+)#([0-9a-f]{40})$/.exec(installed.packages?.["node_modules/paypane"]?.resolved ?? "") ?? [];
  // npm writes a GitHub URL as SSH whichever way it was given.
  return url && commit ? { url: url.replace("ssh://git@github.com/", "https://github.com/"), commit } : undefined;
}
