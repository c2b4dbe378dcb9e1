import { expect } from "@playwright/test";

/** The texts of the set-up check's findings with these verdicts. With an invoice, `key` and `merchants` are tried too. */
export async function findings(page, url, verdicts, invoice) {
  await page.goto(`${url}/check.html${invoice ? `?invoice=${invoice.id}` : ""}`);
  await expect(page.locator("#verdict")).toContainText("Problems:");
  return page.locator(`#findings li:is(${verdicts.map((name) => `[data-verdict=${name}]`)})`).allInnerTexts();
}
