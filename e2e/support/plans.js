import { test as base } from "./fixtures.js";

export const MONTH = 9_990_000n;

export const test = base.extend({
  /** Creates a plan and opens it. */
  openPlan: ({ page, sandbox }, use) =>
    use(async (fields) => {
      const plan = await sandbox.plan(fields);
      await page.goto(plan.url);
      return plan;
    }),
  /** The payer's balance and allowance. */
  account: ({ chain, wallet }, use) => use((symbol = "USDC") => Promise.all([chain.balance(symbol, wallet.address), chain.allowance(symbol, wallet.address, chain.manager)])),
});
