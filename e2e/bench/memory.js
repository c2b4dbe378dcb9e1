// Leaves an open invoice polling for 30 minutes, with a wallet connected, and prints what the page holds.
import { setStage } from "./stage.js";

const stage = await setStage();
const { page, session } = await stage.newTab();
await page.addInitScript(() => {
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = async (...args) => (window.loaded = await instantiate(...args));
});
await page.goto(stage.pageUrl);
for (let minute = 5; minute <= 30; minute += 5) {
  await page.waitForTimeout(300_000);
  await session.send("HeapProfiler.collectGarbage");
  const [{ usedSize }, { nodes, jsEventListeners }] = [await session.send("Runtime.getHeapUsage"), await session.send("Memory.getDOMCounters")];
  const wasm = await page.evaluate(() => window.loaded.instance.exports.memory.buffer.byteLength);
  console.log(`Minute ${minute}: wasm ${Math.round(wasm / 1000)} kB, JS heap ${Math.round(usedSize / 1000)} kB, ${nodes} nodes, ${jsEventListeners} listeners`);
}
await stage.stop();
