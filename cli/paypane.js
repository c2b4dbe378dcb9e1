#!/usr/bin/env node
// The command line: reads the arguments, runs one command, and turns its problem into one message.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { check } from "./check.js";
import { init } from "./init.js";
import { Problem } from "./problem.js";
import { serve } from "./serve.js";
import { upgrade } from "./upgrade.js";

const HELP = `Sets up, tries and upgrades a Paypane checkout site.

Usage: paypane <command> <folder> [options]

  init      Writes a site that is ready to upload
    --merchant <id>    Your merchant id at the API, or none to show anyone's invoices
    --shop <origin>    The site that embeds the checkout or links to it, or none. May be repeated
    --host <name>      nginx, caddy, cloudflare, netlify, or none for no host's files
    --api <origin>     The invoice API, or your relay (default https://api.butterpay.io)
    --domain <name>    For nginx and caddy: the checkout's own name (default pay.example.com)

  serve     Serves the site on this machine, with its headers and the API's routes
    --port <number>    Default 8080; 0 takes a free one
    --api <origin>     Default: PAYPANE_UPSTREAM, or else what init was given
    --sandbox <url>    Uses a running sandbox's API, chains and demo wallets. No file is changed

  check     Reads the config as the page does, and fails with the cause
  upgrade   Replaces Paypane's files with this package's, and keeps yours

  --help, --version
`;

const TEXT = /** @type {const} */ ({ type: "string" });
const FLAG = /** @type {const} */ ({ type: "boolean" });
const OPTIONS = { merchant: TEXT, shop: { ...TEXT, multiple: /** @type {const} */ (true) }, host: TEXT, api: TEXT, domain: TEXT, port: TEXT, sandbox: TEXT, help: { ...FLAG, short: "h" }, version: { ...FLAG, short: "V" } };

const COMMANDS = new Map([
  ["init", { run: init, options: ["merchant", "shop", "host", "api", "domain"] }],
  ["serve", { run: serve, options: ["port", "api", "sandbox"] }],
  ["check", { run: check, options: [] }],
  ["upgrade", { run: upgrade, options: [] }],
]);

function readArguments() {
  try {
    return parseArgs({ options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new Problem(`${/** @type {Error} */ (error).message.split(/\.\s/)[0]}; see paypane --help`);
  }
}

async function main() {
  const { values, positionals } = readArguments();
  const [name = "help", folder, extra] = positionals;
  if (values.version) return console.log(`paypane ${JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")).version}`);
  if (values.help || name === "help") return console.log(HELP);
  const command = COMMANDS.get(name);
  if (!command) throw new Problem(`${name} is not a command; they are ${[...COMMANDS.keys()].join(", ")}`);
  const stray = Object.keys(values).find((option) => !command.options.includes(option));
  if (stray) throw new Problem(`--${stray} is not an option of ${name}; see paypane --help`);
  if (!folder || extra) throw new Problem(`${name} takes one folder, as in: paypane ${name} site`);
  await command.run(folder, values);
}

await main().catch((error) => {
  // The system's own errors name the file and the cause. Anything else is a fault of ours, and keeps its stack.
  console.error(error instanceof Problem || error?.syscall ? `paypane: ${error.message}` : error);
  process.exitCode = 1;
});
