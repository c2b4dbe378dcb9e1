#!/usr/bin/env node
// The command line: reads the arguments, runs one command, and turns its problem into one message.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { builtSite } from "./built.js";
import { sourceRoot } from "./clone.js";
import { Problem } from "./problem.js";

const HELP = `Sets up, tries and upgrades a Paypane checkout site.

Usage: paypane <command> <folder> [options]

  init      Writes a site that is ready to upload
    --merchant <id>    Your merchant id at the API, or any to show anyone's invoices. May be repeated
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
    --merchant <id>    Added to a config that has no merchants, as for init

  --help, --version
`;

const TEXT = /** @type {const} */ ({ type: "string" });
const FLAG = /** @type {const} */ ({ type: "boolean" });
const LIST = /** @type {const} */ ({ type: "string", multiple: true });
const OPTIONS = { merchant: LIST, shop: LIST, host: TEXT, api: TEXT, domain: TEXT, port: TEXT, sandbox: TEXT, help: { ...FLAG, short: "h" }, version: { ...FLAG, short: "V" } };

/** Each is the function of that name in the file of that name. */
const COMMANDS = new Map([
  ["init", { options: ["merchant", "shop", "host", "api", "domain"] }],
  ["serve", { options: ["port", "api", "sandbox"] }],
  ["check", { options: [] }],
  ["upgrade", { options: ["merchant"] }],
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
  const root = sourceRoot();
  builtSite(root);
  await (await import(pathToFileURL(join(root, "cli", `${name}.js`)).href))[name](folder, values);
}

await main().catch((error) => {
  // The system's own errors name the file and the cause. Anything else is a fault of ours, and keeps its stack.
  console.error(error?.name === "Problem" || error?.syscall ? `paypane: ${error.message}` : error);
  process.exitCode = 1;
});
