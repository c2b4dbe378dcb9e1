// Keeps trunk watching the site, and the sandbox serving it. Takes trunk's environment, `--`, and the sandbox's options.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, rmSync, watch } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** Apart from dist/, which holds the release. */
const SITE = "target/dev-site";
/** The sandbox links `crates/base` too, but a restart would lose its chains and invoices. */
const SERVER_CRATES = ["crates/relay", "crates/sandbox"];

const given = process.argv.slice(2);
const [environment, options] = [given.slice(0, given.indexOf("--")), given.slice(given.indexOf("--") + 1)];

rmSync(SITE, { recursive: true, force: true });
const trunk = spawn("env", [...environment, "trunk", "--offline=true", "watch", "--release=false", "--dist", SITE], { stdio: "inherit" });
trunk.on("exit", (status) => process.exit(status ?? 1));
process.on("exit", () => trunk.kill());
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit());
while (!existsSync(`${SITE}/index.html`)) await sleep(500);

const startSandbox = () => spawn(`${process.env.PAYPANE_BIN}/paypane-sandbox`, ["--site", SITE, "--follow-site", "--port", "8080", ...options], { stdio: "inherit" });
let sandbox = startSandbox();
process.on("exit", () => sandbox.kill());

let hasChanged = false;
for (const crate of SERVER_CRATES) watch(crate, { recursive: true }, () => (hasChanged = true));
for (;;) {
  await sleep(500);
  if (!hasChanged) continue;
  hasChanged = false;
  if (spawnSync("cargo", ["build", "-p", "paypane-sandbox", "-p", "paypane-relay"], { stdio: "inherit" }).status !== 0) continue;
  if (sandbox.kill()) await once(sandbox, "exit");
  sandbox = startSandbox();
}
