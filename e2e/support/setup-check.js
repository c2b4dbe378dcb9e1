import { expect } from "@playwright/test";

/** The texts of the set-up check's findings with these verdicts. */
export async function findings(page, url, verdicts) {
  await page.goto(`${url}/check.html`);
  await expect(page.locator("#verdict")).toContainText("Problems:");
  return page.locator(`#findings li:is(${verdicts.map((name) => `[data-verdict=${name}]`)})`).allInnerTexts();
}
