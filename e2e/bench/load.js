// One load on the slow phone.
import { marked } from "./stage.js";

/** Resolves to the page's marks once it has the one named `until`. */
export async function visit(page, url, until) {
  // The browser settles first.
  await page.waitForTimeout(1000);
  await Promise.all([marked(page, until), page.goto(url, { waitUntil: "commit" })]);
  return page.evaluate(async () => {
    const { marks } = window;
    const downloads = ["navigation", "resource"].flatMap((type) => performance.getEntriesByType(type)).filter(({ startTime }) => startTime < marks.ready);
    const posts = await Promise.all(marks.posts.map(async ({ at, request }) => ({ at, body: await request.text() })));
    return { ...marks, posts, origin: performance.timeOrigin, bytes: downloads.reduce((sum, { transferSize }) => sum + transferSize, 0) };
  });
}

/** With a cold cache, and if `isRepeated` again with a warm one. */
export async function load(stage, url, until, { isRepeated, ...payer } = {}) {
  const { page } = await stage.newTab({ isSlow: true, ...payer });
  const marks = await visit(page, url, until);
  const warm = isRepeated && (await visit(page, url, until));
  await page.close();
  return { ...marks, warm };
}
