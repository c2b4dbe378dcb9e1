#!/usr/bin/env node
// The command line: reads the arguments, runs one command, and turns its problem into one message.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { builtSite } from "./built.js";
import { sourceRoot } from "./clone.js";
import { Problem } from "./problem.js";
import { MANIFEST, demo, relay } from "./programs.js";
import { trigger } from "./trigger.js";

const HELP = `Sets up, tries and upgrades a Paypane checkout site.

Usage: paypane <command> [options]

  demo      Starts the sandbox: a checkout, an invoice API and local chains. See paypane demo --help
  relay     Starts the relay. See paypane relay --help

  trigger pay|expire|resend <invoice id>
            Does that in a running sandbox, and sends the webhook
    --sandbox <url>    The sandbox's checkout
    --json             Prints the invoice and what each shop answered

These take a site's folder, as in: paypane init site

  init      Writes a site that is ready to upload
    --merchant <id>    Your merchant id at the API, or any to show anyone's invoices. May be repeated
    --shop <origin>    The site that embeds the checkout or links to it, or none. May be repeated
    --host <name>      nginx, caddy, cloudflare, netlify, relay (behind Caddy, under systemd), or none
    --provider <name>  For relay: butterpay (the default), btpay, swiftpay or pepay
    --api <origin>     The invoice API, or your relay (default https://api.butterpay.io)
    --domain <name>    For nginx, caddy and relay: the checkout's own name (default pay.example.com)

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
const OPTIONS = { merchant: LIST, shop: LIST, host: TEXT, api: TEXT, domain: TEXT, provider: TEXT, port: TEXT, sandbox: TEXT, json: FLAG, help: { ...FLAG, short: "h" }, version: { ...FLAG, short: "V" } };

/** The options of each. */
const COMMANDS = new Map([
  ["init", ["merchant", "shop", "host", "api", "domain", "provider"]],
  ["serve", ["port", "api", "sandbox"]],
  ["check", []],
  ["upgrade", ["merchant"]],
  ["trigger", ["sandbox", "json"]],
]);
/** These read their own arguments. */
const PROGRAMS = new Map([["demo", demo], ["relay", relay]]);

function readArguments() {
  try {
    return parseArgs({ options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new Problem(`${/** @type {Error} */ (error).message.split(/\.\s/)[0]}; see paypane --help`);
  }
}

async function main() {
  const program = PROGRAMS.get(process.argv[2] ?? "");
  if (program) return program(sourceRoot(), process.argv.slice(3));
  const { values, positionals } = readArguments();
  const [name = "help", ...words] = positionals;
  if (values.version) return console.log(`paypane ${MANIFEST.version}`);
  if (values.help || name === "help") return console.log(HELP);
  const options = COMMANDS.get(name);
  if (!options) throw new Problem(`${name} is not a command; they are ${[...PROGRAMS.keys(), ...COMMANDS.keys()].join(", ")}`);
  const stray = Object.keys(values).find((option) => !options.includes(option));
  if (stray) throw new Problem(`--${stray} is not an option of ${name}; see paypane --help`);
  if (name === "trigger") return trigger(words, values);
  if (words.length !== 1 || !words[0]) throw new Problem(`${name} takes one folder, as in: paypane ${name} site`);
  const root = sourceRoot();
  builtSite(root);
  // Only now, and from there, since a copy from a git URL has none of the libraries that these import.
  const commands = await import(pathToFileURL(join(root, "cli", `${name}.js`)).href);
  return commands[name](words[0], values);
}

await main().catch((error) => {
  // The system's own errors name the file and the cause. Anything else is a fault of ours, and keeps its stack.
  console.error(error?.name === "Problem" || error?.syscall ? `paypane: ${error.message}` : error);
  process.exitCode = 1;
});
