// A scripted wallet. Its provider is in the page; its key and its decisions are here, where a test can change them.
import { concat, createWalletClient, http, numberToHex, parseEther, size } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";

const PROMPTS = /^(eth_(requestAccounts|sendTransaction|signTypedData_v4)|wallet_(sendCalls|switchEthereumChain|addEthereumChain))$/;

export class ScriptedWallet {
  account = privateKeyToAccount(generatePrivateKey());
  /** Every request that would show the payer a prompt. */
  prompts = [];
  batches = false;
  /** A paired wallet, for one, answers no reads. */
  hasNode = true;
  capabilities = {};
  #overrides = [];

  constructor(chains) {
    this.chains = chains;
    this.chainId = chains[0].chainId;
    this.knownChains = new Set(chains.map(({ chainId }) => chainId));
  }

  get address() {
    return this.account.address;
  }

  /** The selector of each transaction that was asked for. */
  get sent() {
    return this.prompts.filter(({ method }) => method === "eth_sendTransaction").map(({ params }) => params[0].data.slice(0, 10));
  }

  async fund(amounts, chain = this.chains[0]) {
    const { ETH = "1", ...tokens } = amounts;
    await chain.client.setBalance({ address: this.address, value: parseEther(ETH) });
    for (const [symbol, amount] of Object.entries(tokens)) await chain.mint(symbol, this.address, amount);
  }

  /** Makes it an EIP-7702 account that batches. */
  async upgrade() {
    await this.chains[0].client.setCode({ address: this.address, bytecode: concat(["0xef0100", this.chains[0].batchAccount]) });
    this.batches = true;
  }

  /** Answers the next `method`, or transaction with this selector, by `handler(proceed, ...params)`. */
  once(what, handler) {
    this.#overrides.push({ what, handler });
  }

  /** Holds the next such request open. `opened` resolves when it comes, and `release` lets it go on. */
  hold(what) {
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const opened = new Promise((resolve) =>
      this.once(what, (proceed) => {
        resolve();
        return released.then(proceed);
      }),
    );
    return { opened, release };
  }

  async install(context, { legacy = false, late = false, topOnly = false } = {}) {
    await context.exposeFunction("scriptedWallet", (method, params) =>
      this.#request(method, params).then(
        (result) => ({ result }),
        (error) => ({ error: typeof error === "string" ? error : { code: error.code, message: error.details ?? error.message, data: error.data } }),
      ),
    );
    await context.addInitScript(announce, { legacy, late, topOnly });
  }

  /** For a wallet that is reached by pairing, whose every request names its chain. */
  answerPaired = (method, params, chainId) => {
    this.chainId = chainId;
    return this.#request(method, params);
  };

  send({ to, data, value = 0, ...rest }) {
    const client = createWalletClient({ account: this.account, transport: http(this.#chain.rpcUrl) });
    return client.sendTransaction({ to, data, value: BigInt(value), chain: null, gas: rest.gas, nonce: rest.nonce, maxFeePerGas: rest.fee, maxPriorityFeePerGas: rest.fee });
  }

  get #chain() {
    return this.chains.find(({ chainId }) => chainId === this.chainId);
  }

  async #request(method, params = []) {
    if (PROMPTS.test(method)) this.prompts.push({ method, params });
    const index = this.#overrides.findIndex(({ what }) => what === method || (method === "eth_sendTransaction" && params[0].data.startsWith(what)));
    const proceed = () => this.#answer(method, params);
    return index < 0 ? proceed() : this.#overrides.splice(index, 1)[0].handler(proceed, ...params);
  }

  async #answer(method, params) {
    const [first, second] = params;
    switch (method) {
      case "eth_accounts":
      case "eth_requestAccounts":
        return [this.address];
      case "eth_chainId":
        return numberToHex(this.chainId);
      case "wallet_switchEthereumChain":
        if (!this.knownChains.has(Number(first.chainId))) throw { code: 4902, message: "Unrecognized chain" };
        this.chainId = Number(first.chainId);
        return null;
      case "wallet_addEthereumChain":
        this.knownChains.add(Number(first.chainId));
        return null;
      case "eth_sendTransaction":
        return this.send(first);
      case "eth_signTypedData_v4":
        return this.account.signTypedData(JSON.parse(second));
      case "wallet_getCapabilities":
        return { [numberToHex(this.chainId)]: { atomic: { status: this.batches ? "supported" : "ready" }, ...this.capabilities } };
      case "wallet_sendCalls": {
        const data = concat(first.calls.flatMap((call) => [call.to, numberToHex(size(call.data), { size: 4 }), call.data]));
        return { id: `batch:${await this.send({ to: this.address, data })}` };
      }
      case "wallet_getCallsStatus": {
        const receipt = await this.#chain.client.request({ method: "eth_getTransactionReceipt", params: [first.slice(6)] });
        return receipt ? { status: receipt.status === "0x1" ? 200 : 500, receipts: [receipt] } : { status: 100 };
      }
      default:
        if (!this.hasNode) throw { code: 4200, message: "Unsupported method" };
        return this.#chain.client.request({ method, params });
    }
  }
}

function announce({ legacy, late, topOnly }) {
  if (topOnly && window.top !== window) return;
  const listeners = [];
  window.fireWalletEvent = (name) => listeners.filter(([event]) => event === name).forEach(([, listener]) => listener());
  const provider = {
    on: (...entry) => listeners.push(entry),
    async request({ method, params }) {
      const { result, error } = await window.scriptedWallet(method, params);
      if (error) throw error;
      return result;
    },
  };
  const detail = { info: { name: "Scripted Wallet", rdns: "test.scripted", uuid: "1", icon: "" }, provider };
  const tell = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  const arrive = () => {
    if (legacy) return (window.ethereum = provider);
    addEventListener("eip6963:requestProvider", tell);
    return tell();
  };
  if (late) window.walletArrives = arrive;
  else arrive();
}
