// A wallet on WalletConnect's own SDK, kept from calling out. Version 1.2.10 is the last under Apache-2.0.

/**
 * @param {object} options
 * @param {string} options.relayUrl
 * @param {string} options.address
 * @param {number[]} options.chainIds
 * @param {boolean} [options.batches]
 * @param {(method: string, params: any, chainId: number) => Promise<unknown>} options.answer
 */
export async function startWallet({ relayUrl, address, chainIds, batches, answer }) {
  // The SDK has no option that stops its calls to Pulse and Verify, but it makes none under this.
  Object.assign(process.env, { IS_VITEST: "true", DISABLE_GLOBAL_CORE: "true" });
  const [{ Core }, { WalletKit }] = await Promise.all([import("@walletconnect/core"), import("@reown/walletkit")]);
  const kept = new Map();
  const storage = {
    getKeys: async () => [...kept.keys()],
    getEntries: async () => [...kept],
    getItem: async (/** @type {string} */ key) => kept.get(key),
    setItem: async (/** @type {string} */ key, /** @type {unknown} */ value) => void kept.set(key, value),
    removeItem: async (/** @type {string} */ key) => void kept.delete(key),
  };
  const core = new Core({ relayUrl, projectId: "sandbox", storage, telemetryEnabled: false, logger: "silent" });
  const kit = await WalletKit.init({ core, metadata: { name: "Sandbox wallet", description: "", url: "http://localhost", icons: [] } });
  const chains = chainIds.map((id) => `eip155:${id}`);

  kit.on("session_proposal", ({ id, params }) => {
    const { chains: wanted = [], methods, events } = params.optionalNamespaces.eip155;
    const shared = chains.filter((chain) => wanted.includes(chain));
    if (shared.length === 0) return kit.rejectSession({ id, reason: { code: 5100, message: "Unsupported chains." } });
    const byChain = Object.fromEntries(chainIds.map((chain) => [`0x${chain.toString(16)}`, { atomic: { status: "supported" } }]));
    const sessionProperties = batches ? { capabilities: JSON.stringify({ [address]: byChain }) } : undefined;
    return kit.approveSession({ id, sessionProperties, namespaces: { eip155: { chains: shared, accounts: shared.map((chain) => `${chain}:${address}`), methods, events } } });
  });
  kit.on("session_request", async ({ id, topic, params: { request, chainId } }) => {
    const outcome = await answer(request.method, request.params, Number(chainId.split(":")[1])).then(
      (result) => ({ result }),
      ({ code = -32603, message = "" }) => ({ error: { code, message } }),
    );
    await kit.respondSessionRequest({ topic, response: { id, jsonrpc: "2.0", ...outcome } }).catch(() => {});
  });
  return {
    /** @param {string} uri */
    pair: (uri) => kit.pair({ uri }),
    sessions: () => Object.keys(kit.getActiveSessions()),
    async stop() {
      core.heartbeat.stop();
      await core.relayer.transportClose();
    },
  };
}
