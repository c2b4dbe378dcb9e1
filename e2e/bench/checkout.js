// Times a whole approve-and-pay checkout on a slow phone with a cold cache, and prints the page's waits in round trips.
import { ScriptedWallet } from "../support/wallet.js";
import { ROUND_TRIP, median, setStage } from "./stage.js";

const RUNS = 11;

const stage = await setStage();
const runs = [];
for (let run = 0; run <= RUNS; run++) {
  const wallet = new ScriptedWallet(stage.sandbox.chains);
  await wallet.fund({ USDT: "100" });
  const { id } = await stage.sandbox.invoice();
  const { page } = await stage.newTab({ isSlow: true, account: wallet.address });
  const mined = [];
  await page.exposeFunction("sendTransaction", async (transaction) => {
    const hash = await wallet.send(transaction);
    await stage.sandbox.chains[0].client.waitForTransactionReceipt({ hash });
    // Spread evenly from 1 to 4 s.
    if (mined.push(Date.now()) === 2) stage.paidAt.set(id, Date.now() + 1000 + (3000 * run) / RUNS);
    return hash;
  });
  stage.paidAt.set(id, Infinity);
  await page.waitForTimeout(1000);
  await Promise.all([page.waitForEvent("console", (message) => message.text() === "receipt"), page.goto(`${stage.url}/pay/${id}#press`, { waitUntil: "commit" })]);
  const { ready, pressed, prompts, receipt, origin } = await page.evaluate(() => ({ ...window.marks, origin: performance.timeOrigin }));
  const waits = [ready, prompts[0] - pressed, origin + prompts[1] - mined[0], origin + receipt - stage.paidAt.get(id)];
  // The first run warms the servers up.
  if (run > 0) runs.push([...waits, waits.reduce((sum, wait) => sum + wait)]);
  await page.close();
}
console.log(`Chromium ${stage.browserVersion}; round trips of ${ROUND_TRIP} ms; medians of ${RUNS} runs`);
const labels = ["Link to an enabled pay button", "Press to the first prompt", "Approval mined to the pay prompt", "The API says paid to the receipt", "In all"];
labels.forEach((label, at) => console.log(`${label}: ${(median(runs.map((waits) => waits[at])) / ROUND_TRIP).toFixed(1)}`));
await stage.stop();
