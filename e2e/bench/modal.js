// Times a press on Buy to an enabled pay button, in a preloaded modal and in a bare frame, on a slow phone.
import { serve } from "../support/servers.js";
import { RUNS, median, setStage } from "./stage.js";

const PRELOAD_MILLIS = 4000;

let stage;
/** The same host as the checkout, so that its frame shares the slowed process. */
const shop = await serve(({ url }, response) => {
  const script =
    url === "/floor"
      ? `buy = () => document.body.append(Object.assign(document.createElement("iframe"), { src: "${stage.floorUrl}" }))`
      : `${url === "/preloaded" ? "Paypane.preload();" : ""} buy = () => Paypane.open({ invoice: "${stage.invoiceId}" })`;
  response.setHeader("content-type", "text/html").end(`<!doctype html><link rel="icon" href="data:,"><body><script src="${stage.url}/embed.js"></script><script>${script}</script>`);
});
stage = await setStage({ allowedOrigins: [shop.url] });

async function press(path) {
  const { page } = await stage.newTab({ isSlow: true });
  await page.goto(shop.url + path, { waitUntil: "commit" });
  await page.waitForFunction(() => window.buy, undefined, { polling: 50 });
  await page.waitForTimeout(PRELOAD_MILLIS);
  const [, pressed] = await Promise.all([
    page.waitForEvent("console", (message) => message.text() === "eth_requestAccounts"),
    page.evaluate(() => [performance.timeOrigin + performance.now(), window.buy()][0]),
  ]);
  // The floor has no pay button: it is done when its press reaches the wallet.
  const mark = path === "/floor" ? "eth_requestAccounts" : "ready";
  const done = await page.frames()[1].waitForFunction((name) => window.marks[name] && performance.timeOrigin + window.marks[name], mark, { polling: 1000 });
  const millis = (await done.jsonValue()) - pressed;
  await page.close();
  return millis;
}

const runs = { "/floor": [], "/preloaded": [], "/cold": [] };
await press("/cold");
for (let run = 0; run < RUNS; run++) for (const [path, times] of Object.entries(runs)) times.push(await press(path));
const [floor, preloaded, cold] = Object.values(runs).map(median);
console.log(`Buy to an enabled pay button in the modal, preloaded: ${(preloaded / floor).toFixed(2)}× a bare frame (${preloaded.toFixed()} ms against ${floor.toFixed()} ms)`);
console.log(`The same, not preloaded: ${(cold / floor).toFixed(2)}× (${cold.toFixed()} ms)`);
shop.stop();
await stage.stop();
