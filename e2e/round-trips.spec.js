// What a checkout asks side by side. A test holds one request back until the other has left.
import { APPROVE, PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

const ALLOWANCE = "0xdd62ed3e";

test("the checks run beside the look at the allowance, and the pay prompt still waits for that look", async ({ open, wallet, chain, checkout, page }) => {
  let [isApproved, isAllowanceShown, proofs] = [false, false, 0];
  let onProof;
  const proved = new Promise((resolve) => (onProof = resolve));
  wallet.once(APPROVE, async (proceed) => {
    const hash = await proceed();
    await chain.client.waitForTransactionReceipt({ hash });
    isApproved = true;
    return hash;
  });
  const prompted = new Promise((resolve) => wallet.once(PAY, (proceed) => [resolve({ isAllowanceShown, proofs }), proceed()][1]));
  await page.route(chain.rpcUrl, async (route) => {
    const [body, isAfter] = [route.request().postData() ?? "", isApproved];
    if (isAfter && body.includes("eth_simulateV1")) onProof(++proofs);
    if (isAfter && body.includes(ALLOWANCE) && !body.includes("eth_estimateGas")) {
      await proved;
      isAllowanceShown = true;
    }
    await route.continue();
  });
  await open();
  await checkout.pay("USDT");
  expect(await prompted).toEqual({ isAllowanceShown: true, proofs: 1 });
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});
