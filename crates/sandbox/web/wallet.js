// Two demo wallets, announced by EIP-6963. They hold no key: anvil signs for its own test accounts.
// The sandbox adds this script to its copy of the page; it is not in the production build.

/** @typedef {{chainId: number, name: string, rpcUrl: string, tokens: Record<string, {address: string, decimals: number}>}} Chain */
/** @typedef {{to: string, data: string, value?: string}} Call */

/** @type {Chain[]} */
const chains = JSON.parse(/** @type {HTMLElement} */ (document.getElementById("demo-wallet")).dataset.chains ?? "[]");

/** By selector: what a call does, and which of its words hold the token (none for the called one) and the amount. */
const ACTIONS = new Map([
  ["0x095ea7b3", { verb: "Approve", amount: 1 }],
  ["0xa9059cbb", { verb: "Transfer", amount: 1 }],
  ["0xf10ac5ac", { verb: "Pay the invoice:", token: 1, amount: 2 }],
  ["0x8791dedd", { verb: "Pay with the signed permit:", token: 1, amount: 2 }],
  ["0x892f6708", { verb: "Swap and pay, at most", token: 2, amount: 4 }],
]);

const OTHER_CALLS = new Map([["0x2faf44f6", "Subscribe"], ["0xb56f4d30", "Cancel the subscription"]]);

/** @type {(code: number, message: string) => Error} */
const failure = (code, message) => Object.assign(new Error(message), { code });
/** @param {number} value */
const hex = (value) => `0x${value.toString(16)}`;

/**
 * @param {Chain} chain
 * @param {string} address
 * @param {bigint} units
 */
function amountOf(chain, address, units) {
  const [symbol, { decimals }] = Object.entries(chain.tokens).find(([, token]) => BigInt(token.address) === BigInt(address)) ?? ["ETH", { decimals: 18 }];
  return `${Number(units) / 10 ** decimals} ${symbol}`;
}

/**
 * @param {Chain} chain
 * @param {Call} call
 */
function describe(chain, { to, data }) {
  /** @param {number} index */
  const word = (index) => `0x${data.slice(10 + index * 64, 74 + index * 64)}`;
  const action = ACTIONS.get(data.slice(0, 10));
  if (!action) return `${OTHER_CALLS.get(data.slice(0, 10)) ?? "Call the contract"} at ${to.slice(0, 6)}…${to.slice(-4)}`;
  return `${action.verb} ${amountOf(chain, action.token ? word(action.token) : to, BigInt(word(action.amount)))}`;
}

/**
 * Resolves on Confirm, and throws 4001 on Reject.
 * @param {string} wallet
 * @param {string[]} lines
 */
async function ask(wallet, lines) {
  /** @type {(tag: string, text: string, style?: string) => HTMLElement} */
  const make = (tag, text, style = "") => {
    const element = Object.assign(document.createElement(tag), { textContent: text });
    element.style.cssText = style;
    return element;
  };
  // In the corner that the checklist never reaches.
  const frame = "margin:auto auto 12px 12px;width:min(300px,100vw - 24px);padding:16px;border:0;border-radius:12px;background:#222;color:#fff";
  const dialog = /** @type {HTMLDialogElement} */ (make("dialog", "", `${frame};font:14px/1.4 system-ui`));
  Object.assign(dialog, { ariaLabel: wallet, lang: "en", dir: "ltr" });
  const buttons = [["Confirm", "#f6851b", "#000"], ["Reject", "#444", "#fff"]].map(([label, back, front]) => {
    const button = make("button", label, `margin:14px 8px 0 0;padding:10px 18px;border:0;border-radius:8px;background:${back};color:${front};font:inherit`);
    button.addEventListener("click", () => dialog.close(label));
    return button;
  });
  dialog.append(make("strong", wallet), ...lines.map((line) => make("p", line, "margin-top:8px")), ...buttons);
  // Escape belongs to the wallet here, not to the page under it.
  dialog.addEventListener("keydown", (event) => event.stopPropagation());
  document.body.appendChild(dialog).showModal();
  await new Promise((closed) => dialog.addEventListener("close", closed));
  dialog.remove();
  if (dialog.returnValue !== "Confirm") throw failure(4001, "User rejected the request.");
}

/**
 * @param {string} name
 * @param {string} account
 * @param {boolean} batches
 */
function createProvider(name, account, batches) {
  let chain = chains[0];
  let isConnected = false;
  const events = new EventTarget();

  /** @type {(method: string, params: unknown[]) => Promise<any>} */
  const rpc = async (method, params) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const { result, error } = await (await fetch(chain.rpcUrl, { method: "POST", headers: { "content-type": "application/json" }, body })).json();
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  };

  /** @type {Record<string, (...params: any[]) => unknown>} */
  const methods = {
    eth_chainId: () => hex(chain.chainId),
    eth_accounts: () => (isConnected ? [account] : []),
    async eth_requestAccounts() {
      if (!isConnected) await ask(name, [`Connect to ${location.host}?`]);
      isConnected = true;
      return [account];
    },
    async wallet_switchEthereumChain({ chainId }) {
      const next = chains.find((known) => known.chainId === Number(chainId));
      if (!next) throw failure(4902, "This wallet knows the sandbox's chains only.");
      await ask(name, [`Switch to ${next.name}?`]);
      chain = next;
      events.dispatchEvent(new CustomEvent("chainChanged", { detail: hex(chain.chainId) }));
      return null;
    },
    async eth_sendTransaction(transaction) {
      await ask(name, [describe(chain, transaction)]);
      return rpc("eth_sendTransaction", [transaction]);
    },
    async eth_signTypedData_v4(from, text) {
      const typed = JSON.parse(text);
      const { reference, value } = typed.message;
      await ask(name, [reference ? `Sign that you are ${reference}` : `Sign a permit for ${amountOf(chain, typed.domain.verifyingContract, BigInt(value))}`]);
      return rpc("eth_signTypedData_v4", [from, typed]);
    },
    wallet_getCapabilities: () => ({ "0x0": { atomic: { status: batches ? "supported" : "unsupported" } } }),
    /** @param {{calls: Call[]}} batch */
    async wallet_sendCalls({ calls }) {
      await ask(name, calls.map((call) => describe(chain, call)));
      const packed = calls.map(({ to, data }) => to.slice(2) + (data.length / 2 - 1).toString(16).padStart(8, "0") + data.slice(2));
      return { id: await rpc("eth_sendTransaction", [{ from: account, to: account, data: `0x${packed.join("")}` }]) };
    },
    async wallet_getCallsStatus(id) {
      const receipt = await rpc("eth_getTransactionReceipt", [id]);
      return receipt ? { status: receipt.status === "0x1" ? 200 : 500, receipts: [receipt] } : { status: 100 };
    },
  };
  return {
    /** @param {{method: string, params?: unknown[]}} request */
    request: async ({ method, params = [] }) => (Object.hasOwn(methods, method) ? methods[method](...params) : rpc(method, params)),
    /** @type {(event: string, listener: (value: unknown) => void) => void} */
    on: (event, listener) => events.addEventListener(event, (fired) => listener(/** @type {CustomEvent} */ (fired).detail)),
  };
}

const wallets = [
  { name: "Demo Wallet", rdns: "localhost.demo", colour: "f6851b", account: "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266", batches: false },
  { name: "Demo Smart Wallet", rdns: "localhost.smart", colour: "8b5cf6", account: "0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC", batches: true },
].map(({ name, rdns, colour, account, batches }) => {
  const icon = `data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 8 8'><rect width='8' height='8' rx='2' fill='%23${colour}'/><circle cx='5.5' cy='4' r='1' fill='%23fff'/></svg>`;
  return Object.freeze({ info: { name, rdns, icon, uuid: crypto.randomUUID() }, provider: createProvider(name, account, batches) });
});

const announce = () => wallets.forEach((detail) => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail })));
addEventListener("eip6963:requestProvider", announce);
announce();

export {};
