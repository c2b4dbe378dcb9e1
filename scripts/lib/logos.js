// Logos, from the MIT-licensed web3icons: a file for each, and the stylesheet that gives them to tokens and networks.
import { mkdirSync, writeFileSync } from "node:fs";
import { tokens } from "@web3icons/common/metadata";

/** The engine's screen/handoff.rs names the same files. */
const WALLETS = {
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

/** Each chain's id, its logo, its name in the package's lists of addresses, and its coin. */
const CHAINS = /** @type {const} */ ([
  [1, "ethereum", "ethereum", "ETH"],
  [10, "optimism", "optimistic-ethereum", "ETH"],
  [56, "binance-smart-chain", "binance-smart-chain", "BNB"],
  [137, "polygon", "polygon-pos", "POL"],
  [8453, "base", "base", "ETH"],
  [42161, "arbitrum-one", "arbitrum-one", "ETH"],
  [43114, "avalanche", "avalanche", "AVAX"],
  [59144, "linea", "linea", "ETH"],
]);
/** A deposit's networks that have no chain id go by name. */
const OTHER_NETWORKS = ["bitcoin", "solana", "tron"];
/** By their id in the package. */
const TOKENS = { "usd-coin": "USDC", tether: "USDT", dai: "DAI", "paypal-usd": "PYUSD", EURC: "EURC", "wrapped-bitcoin": "WBTC", arbitrum: "ARB", optimism: "OP", chainlink: "LINK" };
/** Those that the package does not list. */
const MORE_TOKENS = {
  "10:0x94b008aa00579c1307b0ef2c499ad98a8ce58e58": "USDT",
  "137:0xc2132d05d31c914a87c6611c10748aeb04b58e8f": "USDT",
  "42161:0xfd086bc7cd5c481dcc9c85ebe478a1c0b69fcbb9": "USDT",
};
const NATIVE = `0x${"e".repeat(40)}`;
const CREDIT = "From web3icons, MIT licence. Each mark is its owner's.";

/** Each token's symbol, by `<chain id>:<address>`. */
function knownTokens() {
  const listed = Object.entries(TOKENS).map(([id, symbol]) => ({ symbol, addresses: tokens.find((token) => token.id === id)?.addresses ?? {} }));
  const onChains = CHAINS.flatMap(([id, , name, coin]) => [
    [`${id}:${NATIVE}`, coin],
    ...listed.flatMap(({ symbol, addresses }) => (addresses[name] ? [[`${id}:${addresses[name].toLowerCase()}`, symbol]] : [])),
  ]);
  return [...onChains, ...Object.entries(MORE_TOKENS)];
}

/** @param {string} folder */
export async function writeLogos(folder) {
  const logos = [
    ...knownTokens().map(([key, symbol = ""]) => ({ key, file: `tokens/${symbol.toLowerCase()}`, source: `tokens/background/${symbol}` })),
    ...[...CHAINS, ...OTHER_NETWORKS.map((name) => [name, name])].map(([key, name]) => ({ key, file: `networks/${name}`, source: `networks/background/${name}` })),
  ];
  const wallets = Object.entries(WALLETS).map(([name, source]) => ({ file: `wallets/${name}`, source }));
  for (const kind of ["tokens", "networks", "wallets"]) mkdirSync(`${folder}/${kind}`, { recursive: true });
  for (const { file, source } of [...logos, ...wallets]) {
    const { default: picture } = await import(`@web3icons/core/svgs/${source}.svg.js`);
    writeFileSync(`${folder}/${file}.svg`, `<!-- ${CREDIT} -->\n${picture}`);
  }
  const rules = logos.map(({ key, file }) => `[data-logo="${key}"]::before{background-image:url(${file}.svg)}\n`);
  writeFileSync(`${folder}/logos.css`, `/* ${CREDIT} */\n@layer paypane{\n${rules.join("")}}\n`);
}
