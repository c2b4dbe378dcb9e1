// Wallets' logos, from the MIT-licensed @web3icons/core. The core's screen/handoff.rs names the same files.
import { mkdirSync, writeFileSync } from "node:fs";

const SOURCES = {
  metamask: "wallets/background/metamask",
  coinbase: "wallets/background/coinbase",
  trust: "wallets/background/trust",
  okx: "wallets/background/okx",
  rainbow: "wallets/background/rainbow",
  zerion: "wallets/background/zerion",
  walletconnect: "wallets/background/wallet-connect",
  bitget: "exchanges/background/bitget",
  uniswap: "exchanges/background/uniswap",
};

/** @param {string} folder */
export async function writeLogos(folder) {
  mkdirSync(folder, { recursive: true });
  for (const [name, source] of Object.entries(SOURCES)) {
    const { default: picture } = await import(`@web3icons/core/svgs/${source}.svg.js`);
    writeFileSync(`${folder}/${name}.svg`, `<!-- From @web3icons/core, MIT licence. The mark is its owner's. -->\n${picture}`);
  }
}
