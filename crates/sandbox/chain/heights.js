// Makes a new local chain look like an old one, by putting empty blocks before its first.
import { keccak256, numberToHex } from "viem";

/** @import { Answer, Call } from "./hosted.js" */
/** @typedef {(call: Call) => Promise<Answer>} Ask */

/** As on Arbitrum. */
const BLOCKS_PER_SECOND = 4;

/** Which parameter names a block. @type {Record<string, number>} */
const BLOCK_PARAMETER = {
  eth_getBlockByNumber: 0,
  eth_call: 1,
  eth_estimateGas: 1,
  eth_simulateV1: 1,
  eth_getBalance: 1,
  eth_getCode: 1,
  eth_getTransactionCount: 1,
  eth_getStorageAt: 2,
};

/** @param {unknown} tag */
const numberIn = (tag) => (tag === "earliest" ? 0 : String(tag).startsWith("0x") ? Number(tag) : undefined);

export class Heights {
  /** @param {number} height @param {{ timestamp: string }} firstBlock */
  constructor(height, firstBlock) {
    this.height = height;
    this.firstBlock = firstBlock;
  }

  /** @param {Ask} ask */
  async head(ask) {
    return Number((await ask({ method: "eth_blockNumber" })).result) + this.height;
  }

  /** The first and last block that a call is about. None for a call about the present. @param {Call} call @param {Ask} ask */
  async blocksOf({ method, params = [] }, ask) {
    if (method === "eth_getLogs") return Promise.all([params[0].fromBlock, params[0].toBlock].map((tag) => numberIn(tag) ?? this.head(ask)));
    const block = numberIn(params[BLOCK_PARAMETER[method]]);
    return block === undefined ? [] : [block, block];
  }

  /** @param {Call} call @param {Ask} ask @returns {Promise<Answer>} */
  async ask(call, ask) {
    if (!this.height) return ask(call);
    if (call.method === "eth_blockNumber") return { result: numberToHex(await this.head(ask)) };
    const [from, to] = await this.blocksOf(call, ask);
    const local = (/** @type {number} */ block) => numberToHex(Math.max(block - this.height, 0));
    const params = [...(call.params ?? [])];
    if (call.method === "eth_getBlockByNumber" && from < this.height) return { result: this.#emptyBlock(from) };
    if (call.method === "eth_getLogs") params[0] = { ...params[0], fromBlock: local(from), toBlock: local(to) };
    else if (from !== undefined) params[BLOCK_PARAMETER[call.method]] = local(from);
    const raise = (/** @type {string} */ key, /** @type {unknown} */ value) => (value && /^(number|blockNumber)$/.test(key) ? numberToHex(Number(value) + this.height) : value);
    return JSON.parse(JSON.stringify(await ask({ ...call, params })), raise);
  }

  /** @param {number} number */
  #emptyBlock(number) {
    const hash = (/** @type {number} */ block) => keccak256(numberToHex(Math.max(block, 0), { size: 32 }));
    const timestamp = Number(this.firstBlock.timestamp) - Math.ceil((this.height - number) / BLOCKS_PER_SECOND);
    return { ...this.firstBlock, number: numberToHex(number), hash: hash(number), parentHash: hash(number - 1), timestamp: numberToHex(timestamp) };
  }
}
