// What a chain is made from: the node, our contracts, compiled once for each version of their source, and Uniswap's.
// `scripts/pack` writes a file with the same exports in this one's place.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

/** @typedef {{abi: import("viem").Abi, bytecode: `0x${string}`}} Artifact */

const require = createRequire(import.meta.url);
const folder = new URL("../contracts/", import.meta.url);

const platform = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
export const anvil = require.resolve(`@foundry-rs/anvil-${platform}/bin/anvil${process.platform === "win32" ? ".exe" : ""}`);

/** @returns {Record<string, Artifact>} */
export function artifacts() {
  return {
    ...ours(),
    Factory: require("@uniswap/v3-core/artifacts/contracts/UniswapV3Factory.sol/UniswapV3Factory.json"),
    Quoter: require("@uniswap/v3-periphery/artifacts/contracts/lens/QuoterV2.sol/QuoterV2.json"),
    SwapRouter: require("@uniswap/swap-router-contracts/artifacts/contracts/SwapRouter02.sol/SwapRouter02.json"),
  };
}

/** @returns {Record<string, Artifact>} */
function ours() {
  const sources = Object.fromEntries(readdirSync(folder).map((name) => [name, { content: readFileSync(new URL(name, folder), "utf8") }]));
  const outputSelection = Object.fromEntries(Object.keys(sources).map((name) => [name, { "*": ["abi", "evm.bytecode.object"] }]));
  const settings = { evmVersion: "cancun", viaIR: true, optimizer: { enabled: true }, outputSelection };
  const input = JSON.stringify({ language: "Solidity", sources, settings });
  // Inside node_modules, so that a new compiler or library clears it.
  const cache = fileURLToPath(new URL(`../../../node_modules/.cache/paypane/${createHash("sha256").update(input).digest("hex")}.json`, import.meta.url));
  if (!existsSync(cache)) {
    console.error("==> Compiling the contracts");
    mkdirSync(dirname(cache), { recursive: true });
    writeFileSync(`${cache}.${process.pid}`, JSON.stringify(compile(input)));
    renameSync(`${cache}.${process.pid}`, cache);
  }
  return JSON.parse(readFileSync(cache, "utf8"));
}

/** @param {string} input */
function compile(input) {
  /** @param {string} path */
  const findImport = (path) => ({ contents: readFileSync(require.resolve(path), "utf8") });
  /** @type {{errors?: {severity: string, formattedMessage: string}[], contracts: Record<string, Record<string, any>>}} */
  const { errors = [], contracts } = JSON.parse(require("solc").compile(input, { import: findImport }));
  const failures = errors.filter(({ severity }) => severity === "error");
  if (failures.length > 0) throw new Error(failures.map(({ formattedMessage }) => formattedMessage).join("\n"));
  const entries = Object.values(contracts).flatMap(Object.entries);
  return Object.fromEntries(entries.map(([name, { abi, evm }]) => [name, { abi, bytecode: `0x${evm.bytecode.object}` }]));
}
