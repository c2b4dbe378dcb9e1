// A local chain behind the limits of a hosted node, on an origin of its own.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { Heights } from "./heights.js";

/**
 * @typedef {object} Profile
 * @property {number} [callsPerSecond] Each call of a batch counts, refused or not.
 * @property {boolean} [refusesWholeBatch] With a 429. Otherwise each call over the limit gets an error.
 * @property {number} [logRange] The most blocks in one `eth_getLogs`.
 * @property {number} [height] Empty blocks before the local chain's first.
 * @property {number} [logIndex] A query for logs that begins further back than this is never answered.
 * @property {number} [history] Blocks and logs further back are gone.
 * @property {number} [states] State further back is gone.
 * @property {boolean} [lacksSimulateV1]
 *
 * @typedef {{ id?: unknown, method: string, params?: any[] }} Call
 * @typedef {{ result?: any, error?: { code: number, message: string } }} Answer
 */

/** Arbitrum's height, and Nitro's default log index, which is about 27 days. */
const NITRO = { height: 450_000_000, logIndex: 9_400_000 };

/** @type {Record<string, Profile>} */
export const PROFILES = {
  open: {},
  metered: { callsPerSecond: 10 },
  nitro: NITRO,
  pruned: { height: NITRO.height, history: 100_000, states: 128, lacksSimulateV1: true },
  free: { ...NITRO, callsPerSecond: 10, refusesWholeBatch: true, logRange: 10, states: 128, lacksSimulateV1: true },
};

/** As geth sends them. */
const CORS = { "access-control-allow-origin": "*", "access-control-allow-headers": "content-type", "access-control-max-age": "600" };
const READS_STATE = /^eth_(call|estimateGas|simulateV1|getBalance|getCode|getTransactionCount|getStorageAt)$/;

/** @type {(code: number, message: string) => Answer} */
const refusal = (code, message) => ({ error: { code, message } });

/** @param {string} rpcUrl @param {Profile} profile */
export async function startHosted(rpcUrl, profile) {
  /** @type {(call: Call) => Promise<Answer>} */
  const askLocal = async (call) => {
    const body = JSON.stringify({ ...call, jsonrpc: "2.0", id: 1 });
    const { result, error } = await (await fetch(rpcUrl, { method: "POST", headers: { "content-type": "application/json" }, body })).json();
    return error ? { error } : { result };
  };
  const first = await askLocal({ method: "eth_getBlockByNumber", params: ["0x0", false] });
  const heights = new Heights(profile.height ?? 0, first.result);
  const seen = { preflights: 0, requests: 0, calls: 0, refused: 0, bytes: 0 };
  /** @type {number[]} */
  let arrivals = [];

  /** @param {Call} call @returns {Promise<Answer>} */
  async function answer(call) {
    if (call.method === "eth_simulateV1" && profile.lacksSimulateV1) return refusal(-32601, "the method eth_simulateV1 does not exist/is not available");
    const [from, to] = await heights.blocksOf(call, askLocal);
    if (from !== undefined) {
      const age = (await heights.head(askLocal)) - from;
      if (to - from >= (profile.logRange ?? Infinity)) return refusal(-32600, `You can make eth_getLogs requests with up to a ${profile.logRange} block range.`);
      if (READS_STATE.test(call.method) && age > (profile.states ?? Infinity)) return refusal(-32000, "missing trie node");
      if (age > (profile.history ?? Infinity)) return refusal(4444, "pruned history unavailable");
      if (call.method === "eth_getLogs" && age > (profile.logIndex ?? Infinity)) return new Promise(() => {});
    }
    return heights.ask(call, askLocal);
  }

  /** @param {Call | Call[]} body @returns {Promise<[number, unknown]>} */
  async function serve(body) {
    const calls = [body].flat();
    arrivals = arrivals.filter((at) => at > Date.now() - 1000);
    const room = Math.max((profile.callsPerSecond ?? Infinity) - arrivals.length, 0);
    arrivals.push(...calls.map(() => Date.now()));
    const tooFast = refusal(-32007, `${profile.callsPerSecond}/second request limit reached`);
    const isRefused = room < calls.length && profile.refusesWholeBatch;
    seen.calls += calls.length;
    seen.refused += isRefused ? calls.length : Math.max(calls.length - room, 0);
    if (isRefused) return [429, { jsonrpc: "2.0", id: null, ...tooFast }];
    const answers = await Promise.all(calls.map(async (call, index) => ({ jsonrpc: "2.0", id: call.id, ...(index < room ? await answer(call) : tooFast) })));
    return [200, Array.isArray(body) ? answers : answers[0]];
  }

  const server = createServer(async (request, response) => {
    const isPreflight = request.method === "OPTIONS";
    seen[isPreflight ? "preflights" : "requests"]++;
    if (isPreflight) return response.writeHead(204, CORS).end();
    seen.bytes += Number(request.headers["content-length"] ?? 0);
    const [status, reply] = await json(request)
      .then((body) => serve(/** @type {Call | Call[]} */ (body)))
      .catch((error) => /** @type {const} */ ([400, { jsonrpc: "2.0", id: null, ...refusal(-32600, error.message) }]));
    return response.writeHead(status, { ...CORS, "content-type": "application/json" }).end(JSON.stringify(reply));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}`, seen, stop: () => server.close().closeAllConnections() };
}
