// Starts two anvil chains, deploys to both, starts the pairing relay, and prints one line of JSON about them. It stops them when its standard
// input closes, so they end with the sandbox however that ends. Its one argument, if any, is a profile of hosted.js.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { createTestClient, http } from "viem";
import { startPairing } from "../pairing/start.js";
import { anvil, artifacts } from "./artifacts.js";
import { deploy } from "./deploy.js";
import { PROFILES, startHosted } from "./hosted.js";

const CHAINS = [
  { chainId: 31337, key: "local", name: "Local chain" },
  { chainId: 31338, key: "second", name: "Second chain" },
];

process.stdin.on("end", () => process.exit()).resume();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit());

const contracts = artifacts();
const chains = await Promise.all(CHAINS.map(start));
console.log(JSON.stringify({ chains, pairing: await startPairing(chains) }));

/** @param {(typeof CHAINS)[number]} chain */
async function start(chain) {
  const options = `--host 127.0.0.1 --port 0 --chain-id ${chain.chainId} --hardfork prague --prune-history 2000`;
  const node = spawn(anvil, options.split(" "), { stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => node.kill("SIGKILL"));
  node.on("exit", () => process.exit(1));
  /** @type {string} */
  const rpcUrl = await new Promise((resolve) => {
    createInterface(node.stdout).on("line", (line) => line.startsWith("Listening on ") && resolve(`http://${line.slice(13)}`));
  });
  const deployed = await deploy(rpcUrl, contracts);

  // A transaction is mined at once, and time moves with an empty block. Turning automine off stops both.
  const client = createTestClient({ mode: "anvil", transport: http(rpcUrl) });
  const tick = async () => (await client.getAutomine()) && client.request({ method: "evm_mine", params: undefined });
  setInterval(() => tick().catch(() => {}), 1000);
  const profile = PROFILES[process.argv[2]];
  const publicRpcUrl = profile ? (await startHosted(rpcUrl, profile)).url : rpcUrl;
  return { ...chain, rpcUrl, publicRpcUrl, ...deployed };
}
