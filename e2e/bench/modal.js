// A press on Buy to an enabled pay button, in the modal and in a bare frame, on the slow phone.
import { serve } from "../support/servers.js";
import { marked } from "./stage.js";

const PRELOAD_MILLIS = 4000;

/** On the same host as the checkout, so that its frame shares the slowed process. */
export const startShop = (getStage) =>
  serve(({ url }, response) => {
    const stage = getStage();
    const script =
      url === "/floor"
        ? `buy = () => document.body.append(Object.assign(document.createElement("iframe"), { src: "${stage.floorUrl}" }))`
        : `${url === "/preloaded" ? "Paypane.preload();" : ""} buy = () => Paypane.open({ invoice: "${stage.invoiceId}" })`;
    response.setHeader("content-type", "text/html").end(`<!doctype html><link rel="icon" href="data:,"><body><script src="${stage.url}/embed.js"></script><script>${script}</script>`);
  });

/** Resolves to the milliseconds until the frame has the mark named `until`. */
export async function pressBuy(stage, url, until) {
  const { page } = await stage.newTab({ isSlow: true });
  await page.goto(url, { waitUntil: "commit" });
  await page.waitForFunction(() => window.buy, undefined, { polling: 50 });
  await page.waitForTimeout(url.endsWith("/preloaded") ? PRELOAD_MILLIS : 1000);
  const [, pressed] = await Promise.all([marked(page, until), page.evaluate(() => [performance.timeOrigin + performance.now(), window.buy()][0])]);
  const done = await page.frames()[1].evaluate((name) => performance.timeOrigin + window.marks[name], until);
  await page.close();
  return done - pressed;
}
