import { expect } from "@playwright/test";

/** The texts of the set-up check's findings with these verdicts. An invoice's are among them. */
export async function findings(page, url, verdicts, invoice) {
  await page.goto(`${url}/check.html${invoice ? `?invoice=${invoice.id}` : ""}`);
  await expect(page.locator("#verdict")).toContainText("Problems:", { timeout: 45_000 });
  return page.locator(`li:is(${verdicts.map((name) => `[data-verdict=${name}]`)})`).allInnerTexts();
}

export const verdict = (page) => page.locator("#verdict strong");

/** The router setting that the page has come to. */
export async function printed(page) {
  await expect(page.locator("#router-setting")).toBeVisible({ timeout: 45_000 });
  return JSON.parse(`{${await page.locator("#router-setting").textContent()}}`).router;
}
