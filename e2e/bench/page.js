// Loads the release build and a floor in turn, on a slow phone's network and CPU, and prints medians.
import { RUNS, median, setStage } from "./stage.js";

const stage = await setStage();

async function load({ page }, url) {
  // Nothing of the harness runs during a load: it waits for the browser to settle, and then for the wallet's word.
  await page.waitForTimeout(1000);
  await Promise.all([page.waitForEvent("console", (message) => message.text() === "eth_requestAccounts"), page.goto(url, { waitUntil: "commit" })]);
  if (url === stage.pageUrl) await page.waitForFunction(() => window.marks.ready, undefined, { polling: 1000 });
  return page.evaluate(() => {
    const { amount, eth_requestAccounts: payable, ready, shift } = window.marks;
    // Each counts whole, though the end of the wasm comes later.
    const downloads = ["navigation", "resource"].flatMap((type) => performance.getEntriesByType(type)).filter(({ startTime }) => startTime < payable);
    return { amount, payable, ready, shift, bytes: downloads.reduce((sum, { transferSize }) => sum + transferSize, 0) };
  });
}

async function coldThenWarm(url) {
  const tab = await stage.newTab({ isSlow: true });
  const [cold, warm] = [await load(tab, url), await load(tab, url)];
  await tab.page.close();
  return { ...cold, warm: warm.payable };
}

async function cold(url) {
  const tab = await stage.newTab({ isSlow: true });
  const figures = await load(tab, url);
  await tab.page.close();
  return figures;
}

const relay = await stage.startRelay();
const runs = { page: [], floor: [], relayPage: [], relayFloor: [] };
await coldThenWarm(stage.pageUrl);
for (let run = 0; run < RUNS; run++) {
  runs.floor.push(await coldThenWarm(stage.floorUrl));
  runs.page.push(await coldThenWarm(stage.pageUrl));
  runs.relayFloor.push(await cold(relay.floorUrl));
  runs.relayPage.push(await cold(relay.pageUrl));
}
await relay.stop();
const figure = (side, name) => median(runs[side].map((run) => run[name]));
console.log(`Chromium ${stage.browserVersion}, 1.6 Mbit/s, 150 ms, a quarter of the CPU; medians of ${RUNS} runs`);
console.log(`Bytes until payable, with headers: ${(figure("page", "bytes") / 1000).toFixed(1)} kB`);
for (const [label, name] of [["Amount visible", "amount"], ["Payable", "payable"], ["Payable, warm cache", "warm"]]) {
  const [page, floor] = [figure("page", name), figure("floor", name)];
  console.log(`${label}: ${(page / floor).toFixed(2)}× the floor (${page.toFixed()} ms against ${floor.toFixed()} ms)`);
}
const [relayPage, relayFloor] = [figure("relayPage", "amount"), figure("relayFloor", "amount")];
console.log(`Amount visible, when the relay serves the page: ${(relayPage / relayFloor).toFixed(2)}× the floor (${relayPage.toFixed()} ms against ${relayFloor.toFixed()} ms)`);
const [ready, floor] = [figure("page", "ready"), figure("floor", "payable")];
console.log(`Pay button ready, with a wallet that connects at once: ${(ready / floor).toFixed(2)}× the floor (${ready.toFixed()} ms)`);
console.log(`Layout shift: ${figure("page", "shift").toFixed(4)}`);

const { page } = await stage.newTab();
await page.goto(stage.pageUrl);
await page.locator("[data-part=fee]").waitFor();
let requests = 0;
page.on("request", () => requests++);
await page.waitForTimeout(60_000);
console.log(`Requests in an idle minute, with a wallet connected: ${requests}`);
await stage.stop();
