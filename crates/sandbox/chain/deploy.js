// Puts the tokens, price feeds, Uniswap pools and routers on one fresh chain.
import { createWalletClient, encodeFunctionData, getAddress, http, parseUnits, publicActions, zeroAddress } from "viem";

/** @typedef {import("viem").Address} Address */

const NATIVE = "0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE";
const FEE_COLLECTOR = getAddress("0x00000000000000000000000000000000000fee00");

/**
 * @param {string} rpcUrl
 * @param {Record<string, import("./artifacts.js").Artifact>} artifacts
 */
export async function deploy(rpcUrl, artifacts) {
  const client = createWalletClient({ transport: http(rpcUrl), pollingInterval: 20 }).extend(publicActions);
  const account = (await client.getAddresses())[9];
  /** @param {import("viem").Hash} hash */
  const mined = async (hash) => {
    const receipt = await client.waitForTransactionReceipt({ hash });
    if (receipt.status !== "success") throw new Error(`${hash} reverted`);
    return receipt;
  };
  /** @type {(name: string, ...args: unknown[]) => Promise<Address>} */
  const create = async (name, ...args) => {
    const { contractAddress } = await mined(await client.deployContract({ ...artifacts[name], args, account, chain: null }));
    return getAddress(contractAddress ?? "");
  };
  /** @type {(name: string, address: Address, functionName: string, ...args: unknown[]) => Promise<unknown>} */
  const call = async (name, address, functionName, ...args) => {
    const request = { abi: artifacts[name].abi, address, functionName, args, account };
    const { result } = await client.simulateContract(request);
    await mined(await client.writeContract({ ...request, chain: null }));
    return result;
  };

  const tokens = {
    USDC: { address: await create("TestToken", "USDC", 6), decimals: 6 },
    USDT: { address: await create("QuirkyToken"), decimals: 6 },
    DAI: { address: await create("TestToken", "DAI", 18), decimals: 18 },
    WETH: { address: await create("TestToken", "WETH", 18), decimals: 18 },
    ARB: { address: await create("TestToken", "ARB", 18), decimals: 18 },
    THIN: { address: await create("TestToken", "THIN", 18), decimals: 18 },
  };
  const factory = await create("Factory");
  const filler = await create("PoolFiller");
  /** @type {[keyof typeof tokens, string, keyof typeof tokens, string, number][]} */
  const pools = [
    ["WETH", "1000", "USDC", "3000000", 500],
    ["ARB", "3750000", "WETH", "1000", 3000],
    // So shallow that one invoice moves its price.
    ["THIN", "1000", "USDC", "1000", 3000],
  ];
  for (const [first, firstAmount, second, secondAmount, fee] of pools) {
    const sides = [{ ...tokens[first], amount: firstAmount }, { ...tokens[second], amount: secondAmount }];
    sides.sort((a, b) => (BigInt(a.address) < BigInt(b.address) ? -1 : 1));
    const [amount0, amount1] = sides.map(({ amount, decimals }) => parseUnits(amount, decimals));
    const pool = await call("Factory", factory, "createPool", sides[0].address, sides[1].address, fee);
    await call("PoolFiller", filler, "fill", pool, squareRoot((amount1 << 192n) / amount0), squareRoot(amount0 * amount1));
  }
  const swapRouter = await create("SwapRouter", zeroAddress, factory, zeroAddress, tokens.WETH.address);
  const allowed = [tokens.USDC.address, tokens.USDT.address, tokens.DAI.address, NATIVE, swapRouter];
  const behave = encodeFunctionData({ abi: artifacts.UnknownRouter.abi, functionName: "setQuirks", args: [0] });
  return {
    tokens,
    swapRouter,
    feeCollector: FEE_COLLECTOR,
    quoter: await create("Quoter", factory, tokens.WETH.address),
    router: await create("PayRouter", FEE_COLLECTOR, allowed),
    otherRouter: await create("OtherRouter", FEE_COLLECTOR),
    manager: await create("SubscriptionManager", FEE_COLLECTOR),
    ethFeed: await create("PriceFeed", 3000_00000000n, 60, "ETH / USD"),
    usdcFeed: await create("PriceFeed", 1_00000000n, 60, "USDC / USD"),
    sequencerFeed: await create("PriceFeed", 0, 86_400, "L2 Sequencer Uptime Status Feed"),
    batchAccount: await create("BatchAccount"),
    unknownRouter: await create("RouterProxy", await create("UnknownRouter", FEE_COLLECTOR), behave),
    crookedRouter: await create("CrookedRouter"),
  };
}

/** @param {bigint} value */
function squareRoot(value) {
  let root = value;
  for (let next = (root + 1n) / 2n; next < root; next = (root + value / root) / 2n) root = next;
  return root;
}
