import { randomBytes } from "node:crypto";
import { createTestClient, erc20Abi, getAddress, http, parseAbi, parseUnits, publicActions, walletActions } from "viem";
import { launch } from "./processes.js";

export const randomAddress = () => getAddress(`0x${randomBytes(20).toString("hex")}`);

/** anvil's last test account, which owns the contracts. */
const OWNER = "0xa0Ee7A142d267C1f36714E4a8F75612F20a79720";
/** In wei: what empty blocks bring it down to. */
const IDLE_BASE_FEE = 7n;

function connect(description) {
  const client = createTestClient({ mode: "anvil", transport: http(description.rpcUrl), pollingInterval: 50 }).extend(publicActions).extend(walletActions);
  const chain = {
    ...description,
    client,
    async send(address, signature, args, account = OWNER) {
      const hash = await client.writeContract({ address, abi: parseAbi([`function ${signature}`]), args, account, chain: null });
      return client.waitForTransactionReceipt({ hash });
    },
    mint: (symbol, owner, amount) => chain.send(chain.tokens[symbol].address, "mint(address,uint256)", [owner, parseUnits(amount, chain.tokens[symbol].decimals)]),
    balance: (symbol, address) =>
      symbol === "ETH" ? client.getBalance({ address }) : client.readContract({ address: chain.tokens[symbol].address, abi: erc20Abi, functionName: "balanceOf", args: [address] }),
    allowance: (symbol, owner, spender = chain.router) => client.readContract({ address: chain.tokens[symbol].address, abi: erc20Abi, functionName: "allowance", args: [owner, spender] }),
    setFeed: (feed, answer, age = 60) => chain.send(chain[feed], "set(int256,uint256)", [answer, age]),
    /** Undoes what a test may have changed for everyone. */
    async restore() {
      await client.request({ method: "anvil_dropAllTransactions" });
      await client.setNextBlockBaseFeePerGas({ baseFeePerGas: IDLE_BASE_FEE });
      await client.setAutomine(true);
      for (const symbol of ["USDC", "USDT"]) await chain.send(chain.tokens[symbol].address, "setPaused(bool)", [false]);
      await chain.setFeed("ethFeed", 3000_00000000n);
      await chain.setFeed("usdcFeed", 1_00000000n);
      await chain.setFeed("sequencerFeed", 0n, 86_400);
    },
  };
  return chain;
}

export async function startSandbox(...options) {
  const program = launch(`${process.env.PAYPANE_BIN}/paypane-sandbox`, ["--json", ...options]);
  const description = JSON.parse(await program.line());
  const post = async (url, body) => {
    const reply = await fetch(url, { method: "POST", headers: { "x-api-key": description.apiKey }, body: JSON.stringify(body) });
    if (!reply.ok) throw new Error(await reply.text());
    return reply.json();
  };
  return {
    ...description,
    stop: program.stop,
    chains: description.chains.map(connect),
    /** Each invoice has a merchant of its own, whose balance starts at nothing. */
    async invoice(fields = {}) {
      const merchant = randomAddress();
      const body = { amountUsd: "49.99", merchantOrderId: "order_001", description: "Pro plan, monthly", merchantAddress: merchant, ...fields };
      return { ...(await post(`${description.checkout}/v1/invoices`, body)), merchant };
    },
    async plan(fields = {}) {
      const merchant = randomAddress();
      const plan = await post(`${description.checkout}/control/plans`, { amount: "9990000", merchantAddress: merchant, ...fields });
      const control = (change) => post(`${description.checkout}/control/plans/${plan.id}`, change);
      return { ...plan, merchant, control, url: `${description.checkout}/subscribe/${plan.id}` };
    },
    /** Changes an invoice of a stand-in. */
    control: (id, change) => post(`${description.standIns}/control/invoices/${id}`, change),
    async deposit(service, fields = {}) {
      const created = await post(`${description.standIns}/control/${service}`, { amount: "100", confirmSeconds: 3600, ...fields });
      return { ...created, control: (change) => post(`${description.standIns}/control/invoices/${created.id}`, change) };
    },
  };
}
