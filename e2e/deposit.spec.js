import { parseEther } from "viem";
import { TRANSFER } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

for (const form of ["real", "documented"]) {
  test(`BTPay goes from unpaid to partial to paid (${form} form)`, async ({ openDeposit, checkout, request }) => {
    const invoice = await openDeposit("btpay", { form, currency: "EUR" });
    await expect(checkout.part("amount")).toHaveText("€100.00");
    await expect(checkout.part("lines")).toContainText(/Pro plan, monthly.*€91\.00.*Discount.*€1\.00.*Tax.*€10\.00/);
    await expect(checkout.part("rate")).toContainText("1 BTC = €70,862.71");
    await expect(checkout.action("open-wallet")).toHaveAttribute("href", `bitcoin:${invoice.address}?amount=0.00141118`);
    expect(await checkout.scanQr()).toBe(`bitcoin:${invoice.address}?amount=0.00141118`);
    expect(await (await request.get(`${invoice.relay.url}/v1/invoices/${invoice.id}`)).text()).not.toMatch(/private|sandbox-key/);

    await invoice.control({ receive: "0.00070559" });
    await checkout.expectNotice("partial");
    expect(await checkout.scanQr()).toBe(`bitcoin:${invoice.address}?amount=0.00070559`);
    await invoice.control({ receive: "0.00070559" });
    await checkout.expectState("confirming");
    await expect(checkout.part("address")).toHaveCount(0);
    await invoice.control({ confirm: true });
    await checkout.expectState("paid");
  });

  test(`Pepay, with no session, shows progress and overpayment, and where to pay (${form} form)`, async ({ openDeposit, checkout }) => {
    const invoice = await openDeposit("pepay", { form, amount: "49.99" });
    await expect(checkout.part("badge")).toHaveText("Test invoice");
    await checkout.expectNotice("progressOnly");
    await expect(checkout.part("address")).toHaveCount(0);
    await invoice.control({ receive: "20" });
    await expect(checkout.part("due")).toContainText("$29.99");
    await invoice.control({ receive: "35", confirm: true });
    await expect(checkout.part("overpaid")).toContainText("$5.01");
    await checkout.expectState("paid");
  });
}

for (const form of ["real", "documented", "fixture"]) {
  test(`SwiftPay is topped up by a real transfer from the wallet (${form} form)`, async ({ openDeposit, checkout, wallet, chain, page }) => {
    const invoice = await openDeposit("swiftpay", { form });
    await expect(checkout.part("amount")).toHaveText("100.00 USDC");
    await expect(checkout.part("notes")).toContainText("Send only USDC on Local chain");
    expect(await checkout.scanQr()).toBe(invoice.address);
    await expect(checkout.part("received")).toHaveCount(0);
    await expect(page.getByRole("radio", { name: "Second chain" })).toBeVisible();
    await chain.mint("USDC", invoice.address, "40");
    await expect(checkout.part("received")).toContainText("40.00 USDC");
    await invoice.control({ confirm: true });
    await expect(checkout.part("due")).toContainText("60.00 USDC");
    await checkout.pay();
    await checkout.expectState("confirming");
    await expect(checkout.part("received")).toContainText("100.00 USDC");
    await page.reload();
    await checkout.expectState("confirming");
    await invoice.control({ confirm: true });
    await checkout.expectState("paid");
    expect([wallet.sent, await chain.balance("USDC", invoice.address)]).toEqual([[TRANSFER], 100_000_000n]);
  });
}

test("each SwiftPay network has its own token and decimals, and one that is not EVM has no wallet", async ({ openDeposit, checkout, wallet, sandbox, page }) => {
  const second = sandbox.chains[1];
  await wallet.fund({ DAI: "100" }, second);
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  await page.getByRole("radio", { name: "Solana" }).check();
  await expect(checkout.part("address")).toContainText("SandboxDeposit");
  await expect(checkout.action("connect")).toHaveCount(0);
  await page.getByRole("radio", { name: "Second chain" }).check();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(await second.balance("DAI", invoice.address)).toBe(parseEther("100"));
});

test("draft, cancelled and expired invoices show no address, and money on one is owned up to", async ({ openDeposit, checkout, page }) => {
  for (const [change, notice] of [[{ status: "draft" }, "notPayable"], [{ status: "cancelled" }, "cancelled"], [{ status: "expired", receive: "0.0007" }, "closedWithFunds"]]) {
    const invoice = await openDeposit("btpay", {}, ({ control }) => control(change));
    await checkout.expectNotice(notice);
    expect(await page.content()).not.toContain(invoice.address);
  }
});

test("an invoice number is not found, and the provider is not asked", async ({ openDeposit, checkout, page, sandbox }) => {
  const { relay } = await openDeposit("btpay");
  const other = await sandbox.deposit("btpay");
  await page.goto(`${relay.url}/pay/${other.number}`);
  await checkout.expectState("not-found");
  expect(await other.control({})).toMatchObject({ reads: 0 });
});

for (const fault of ["401", "429", "timeout", "malformed"]) {
  test(`a provider's ${fault} is owned up to, and the page recovers`, async ({ openDeposit, checkout, page }) => {
    const invoice = await openDeposit("btpay", {}, ({ control }) => control({ fault }));
    await checkout.expectState("error");
    await checkout.expectNotice("offline");
    await invoice.control({ receive: "0.00141118", confirm: true });
    await page.evaluate(() => dispatchEvent(new Event("online")));
    await checkout.expectState("paid");
    expect(invoice.relay.log).not.toMatch(/private|sandbox-key/);
  });
}

test("a stale reply keeps the invoice on screen, and says so", async ({ openDeposit, checkout }) => {
  const invoice = await openDeposit("btpay");
  await checkout.expectState("open");
  await invoice.control({ fault: "malformed" });
  await checkout.expectNotice("offline");
  await expect(checkout.part("amount")).toHaveText("$100.00");
  expect(await invoice.relay.stop()).toBe(0);
});

test("BTPay's rate counts down, is hidden once it ends, and comes back when it is renewed", async ({ openDeposit, checkout, page, sandbox }) => {
  // The page must load within the rate's life.
  const invoice = await openDeposit("btpay", { quoteSeconds: 15 });
  await expect(checkout.part("countdown")).toHaveText(/0:[01]\d left/);
  await checkout.expectNotice("quoteLapsed");
  expect(await page.content()).not.toMatch(new RegExp(`${invoice.address}|0\\.00141118`));
  await expect(checkout.action("payment-page")).toHaveAttribute("href", `${sandbox.standIns}/checkout/${invoice.id}`);
  await invoice.control({ requote: true });
  await expect(checkout.part("due")).toContainText("0.00141218 BTC");
  expect((await invoice.control({})).quoteCalls).toBe(2);
});

test("BTPay's negative amounts, a draft of zero and an invoice for wire alone are shown", async ({ openDeposit, checkout }) => {
  await openDeposit("btpay", { patch: { lines: [{ description: "Credit", quantity: "1", amount: "-15" }], discount_amount: "-5", paid_at: "None" } });
  await expect(checkout.part("lines")).toContainText(/Credit−\$15\.00Discount\$5\.00/);
  await expect(checkout.part("address")).toBeVisible();
  await openDeposit("btpay", { patch: { total: "0", btc_amount: null } }, ({ control }) => control({ status: "draft" }));
  await checkout.expectNotice("notPayable");
  await expect(checkout.part("amount")).toHaveText("$0.00");
  await openDeposit("btpay", { patch: { payment_methods: ["wire"] } });
  await expect(checkout.action("payment-page")).toBeVisible();
  await expect(checkout.part("address")).toHaveCount(0);
});

test("over plain HTTP there is no address and no way to pay", async ({ openDeposit, checkout, page }) => {
  const { relay, id, address } = await openDeposit("swiftpay");
  await page.route("http://pay.test/**", async (route) => route.fulfill({ response: await route.fetch({ url: route.request().url().replace("http://pay.test", relay.url) }) }));
  await page.goto(`http://pay.test/pay/${id}`);
  await checkout.expectNotice("misconfigured");
  await expect(checkout.part("cause")).toContainText(/https/i);
  await expect(checkout.action("connect")).toHaveCount(0);
  expect(await page.content()).not.toContain(address);
});
