// A wallet on WalletConnect's own SDK, kept from calling out. Version 1.2.10 is the last under Apache-2.0.

/**
 * @param {object} options
 * @param {string} options.relayUrl
 * @param {string} options.address
 * @param {string[]} [options.otherAddresses]
 * @param {number[]} options.chainIds
 * @param {boolean} [options.settlesAnyway] With its own chains, though the page wants none of them, as MetaMask may.
 * @param {boolean} [options.batches]
 * @param {(method: string, params: any, chainId: number) => Promise<unknown>} options.answer
 */
export async function startWallet({ relayUrl, address, otherAddresses = [], chainIds, settlesAnyway, batches, answer }) {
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
  /** @type {(ids: number[], methods: string[], events: string[]) => Record<string, any>} */
  const namespacesFor = (ids, methods, events) => {
    const chains = ids.map((id) => `eip155:${id}`);
    return { eip155: { chains, accounts: chains.flatMap((chain) => [address, ...otherAddresses].map((own) => `${chain}:${own}`)), methods, events } };
  };

  kit.on("session_proposal", ({ id, params }) => {
    const { chains: wanted = [], methods, events } = params.optionalNamespaces.eip155;
    const shared = chainIds.filter((chain) => settlesAnyway || wanted.includes(`eip155:${chain}`));
    if (shared.length === 0) return kit.rejectSession({ id, reason: { code: 5100, message: "Unsupported chains." } });
    const byChain = Object.fromEntries(chainIds.map((chain) => [`0x${chain.toString(16)}`, { atomic: { status: "supported" } }]));
    const sessionProperties = batches ? { capabilities: JSON.stringify({ [address]: byChain }) } : undefined;
    return kit.approveSession({ id, sessionProperties, namespaces: namespacesFor(shared, methods, events) });
  });
  // The SDK tries for ever to publish on a closed socket, so no answer may be begun or cut off by stopping.
  let [isStopped, answering] = [false, Promise.resolve()];
  kit.on("session_request", async ({ id, topic, params: { request, chainId } }) => {
    const outcome = await answer(request.method, request.params, Number(chainId.split(":")[1])).then(
      (result) => ({ result }),
      ({ code = -32603, message = "" }) => ({ error: { code, message } }),
    );
    if (isStopped) return;
    if (request.method === "wallet_switchEthereumChain" && "result" in outcome) {
      const { methods, events } = kit.getActiveSessions()[topic].namespaces.eip155;
      await kit.updateSession({ topic, namespaces: namespacesFor([...chainIds, Number(request.params[0].chainId)], methods, events) });
    }
    answering = kit.respondSessionRequest({ topic, response: { id, jsonrpc: "2.0", ...outcome } }).catch(() => {});
  });
  return {
    /** @param {string} uri */
    pair: (uri) => kit.pair({ uri }),
    sessions: () => Object.keys(kit.getActiveSessions()),
    /** @param {string} account */
    pick(account) {
      const [topic, chainId] = [Object.keys(kit.getActiveSessions())[0], `eip155:${chainIds[0]}`];
      return kit.emitSessionEvent({ topic, chainId, event: { name: "accountsChanged", data: [`${chainId}:${account}`] } });
    },
    async stop() {
      isStopped = true;
      await Promise.race([answering, new Promise((later) => setTimeout(later, 2000))]);
      core.heartbeat.stop();
      await core.relayer.transportClose();
    },
  };
}
