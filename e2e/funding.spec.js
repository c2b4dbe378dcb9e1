// A payer whose money, or gas, is somewhere else.
import { APPROVE, PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

test("with no ETH the page warns, and a wallet that pays the gas can pay anyway", async ({ open, checkout, wallet, chain }) => {
  await wallet.fund({ ETH: "0" });
  const sponsor = async (proceed) => {
    await wallet.fund({ ETH: "0.01" });
    const hash = await proceed();
    // A node drops a waiting transaction whose sender can no longer pay for it.
    await chain.client.waitForTransactionReceipt({ hash });
    await wallet.fund({ ETH: "0" });
    return hash;
  };
  const approved = new Promise((resolve) => wallet.once(APPROVE, (proceed) => sponsor(proceed).finally(resolve)));
  wallet.once(PAY, (proceed) => approved.then(() => sponsor(proceed)));
  await open();
  await checkout.connect();
  await checkout.expectNotice("noGas");
  await expect(checkout.action("pay")).toHaveCount(0);
  await checkout.action("pay-anyway").click();
  await checkout.expectState("paid");
});

test("a wallet that declares alternateGasFees is offered pay with no ETH", async ({ open, checkout, wallet }) => {
  await wallet.fund({ ETH: "0" });
  wallet.capabilities = { alternateGasFees: { supported: true } };
  await open();
  await checkout.connect();
  const prompt = wallet.hold(APPROVE);
  await checkout.action("pay").click();
  await prompt.opened;
  await expect(checkout.part("notice")).toHaveCount(0);
});

test("auxiliaryFunds says nothing of gas, and a batch names what is to be fetched", async ({ open, page, context, checkout, newWallet, chain }) => {
  const wallet = await newWallet({ ETH: "0" });
  wallet.capabilities = { auxiliaryFunds: { supported: true } };
  await wallet.install(context);
  await wallet.upgrade();
  await open();
  await checkout.connect();
  await checkout.expectNotice("noGas");
  const prompt = wallet.hold("wallet_sendCalls");
  await checkout.action("pay").click();
  await prompt.opened;
  const asset = { address: chain.tokens.USDT.address.toLowerCase(), amount: "0x2fac970", standard: "erc20" };
  expect(wallet.prompts.at(-1).params[0].capabilities).toEqual({ auxiliaryFunds: { requiredAssets: [asset] } });

  await chain.client.setCode({ address: wallet.address, bytecode: "0x" });
  wallet.batches = false;
  await wallet.fund({ ETH: "0", USDT: "100" });
  await page.goto("about:blank");
  await open();
  await checkout.connect();
  await checkout.expectNotice("noGas");
  await expect(checkout.action("pay")).toHaveCount(0);
});

test("the network that the payer can afford is preselected", async ({ open, page, context, checkout, newWallet, sandbox }) => {
  const [wallet, second] = [await newWallet({ ETH: "0" }), sandbox.chains[1]];
  await wallet.fund({ USDC: "60" }, second);
  await wallet.install(context);
  const invoice = await open({ networks: ["local", "second"] });
  await checkout.connect();
  await expect(page.getByRole("radio", { name: "Second chain" })).toBeChecked();
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(await second.balance("USDC", invoice.merchant)).toBe(49_590_080n);
});

test("money elsewhere is named only after a shortfall, with ways to get it, and its arrival is noticed", async ({ open, page, context, configure, checkout, newWallet, sandbox }) => {
  const [wallet, second] = [await newWallet({ ETH: "0.001", USDT: "10" }), sandbox.chains[1]];
  await wallet.fund({ USDC: "120" }, second);
  await wallet.install(context);
  await configure((config) => {
    const lookAt = [{ chainId: second.chainId, name: "Base", rpcUrls: [second.rpcUrl], tokens: [{ symbol: "USDC", ...second.tokens.USDC }] }];
    config.chains[0].tokens[0].symbol = "USD&T";
    config.funding = { lookAt, links: [{ label: "Bridge", url: "https://bridge.example/?to={address}&token={token}&chain={chainId}&amount={amount}" }] };
  });
  let looks = 0;
  page.on("request", (request) => request.url().startsWith(second.rpcUrl) && looks++);
  await open();
  await checkout.expectState("open");
  expect(looks).toBe(0);
  await checkout.connect();
  await expect(checkout.part("funding")).toContainText("You have 120.00 USDC on Base, and this invoice is paid on Local chain");
  await expect(checkout.action("get-funds")).toHaveAttribute("href", `https://bridge.example/?to=${wallet.address}&token=USD%26T&chain=31337&amount=39.99`);
  expect(await checkout.scanQr()).toBe(wallet.address);
  await wallet.fund({ USDT: "40" });
  // Sooner than the 30 seconds between readings for a payer who lacks nothing.
  await expect(checkout.action("pay")).toBeEnabled({ timeout: 20_000 });
});

test("with no wallet at all, the page says what one is", async ({ open, page, configure, checkout }) => {
  await configure((config) => (config.funding = { walletGuideUrl: "https://shop.example/wallets" }));
  await open();
  await page.getByText("I have no wallet").click();
  await expect(checkout.part("help")).toContainText("A wallet is an app");
  await expect(checkout.action("wallet-guide")).toHaveAttribute("href", "https://shop.example/wallets");
});
