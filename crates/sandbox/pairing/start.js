// The sandbox's relay, and a page that stands in for a wallet on a phone: paste the pairing code, then confirm there.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { createClient, http } from "viem";
import { attachRelay } from "./relay.js";
import { startWallet } from "./wallet.js";

/** anvil's first test account, which it signs for itself. */
const ADDRESS = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266";

/**
 * Resolves to the page's URL. The relay is on the same port.
 * @param {{chainId: number, rpcUrl: string}[]} chains
 */
export async function startPairing(chains) {
  /** @type {{request: string, method: string, decide: (isConfirmed: boolean) => void} | undefined} */
  let prompt;
  /** @type {ReturnType<typeof startWallet> | undefined} */
  let wallet;
  /** @type {(method: string, params: any, chainId: number) => Promise<unknown>} */
  const answer = async (method, params, chainId) => {
    const isConfirmed = await new Promise((decide) => (prompt = { request: crypto.randomUUID(), method, decide }));
    if (!isConfirmed) throw { code: 5000, message: "User rejected." };
    const node = createClient({ transport: http(chains.find((chain) => chain.chainId === chainId)?.rpcUrl) });
    return node.request(/** @type {any} */ ({ method, params: method === "eth_signTypedData_v4" ? [params[0], JSON.parse(params[1])] : params }));
  };
  const server = createServer(async (request, response) => {
    if (request.url === "/prompt") return response.end(JSON.stringify(prompt ?? {}));
    if (request.method === "GET") return response.setHeader("content-type", "text/html").end(readFileSync(new URL("phone.html", import.meta.url)));
    const form = new URLSearchParams(await text(request));
    if (form.has("decision")) {
      if (prompt?.request !== form.get("request")) return response.end("That request is over.");
      prompt.decide(form.get("decision") === "confirm");
      prompt = undefined;
      return response.end("Answered.");
    }
    wallet ??= startWallet({ relayUrl: url.replace("http", "ws"), address: ADDRESS, chainIds: chains.map(({ chainId }) => chainId), answer });
    return response.end(await (await wallet).pair(form.get("uri")?.trim() ?? "").then(() => "Paired. Pay in the checkout, and confirm here.", String));
  });
  attachRelay(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  return url;
}
