// Leaves an open invoice polling for 30 minutes, with a wallet connected, and prints what the page holds.
import { setStage } from "./stage.js";

const stage = await setStage();
const { page, session } = await stage.newTab();
await page.addInitScript(() => {
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = async (...args) => (window.loaded = await instantiate(...args));
});
await page.goto(stage.pageUrl);

/** Live bytes after a collection, by the heap snapshot's kinds of node. */
async function heap() {
  let text = "";
  const append = ({ chunk }) => (text += chunk);
  session.on("HeapProfiler.addHeapSnapshotChunk", append);
  await session.send("HeapProfiler.takeHeapSnapshot");
  session.off("HeapProfiler.addHeapSnapshotChunk", append);
  const { snapshot, nodes } = JSON.parse(text);
  const { node_fields: fields, node_types: [kinds] } = snapshot.meta;
  const bytes = { objects: 0, code: 0, browser: 0 };
  for (let at = 0; at < nodes.length; at += fields.length) {
    const group = { code: "code", native: "browser" }[kinds[nodes[at + fields.indexOf("type")]]] ?? "objects";
    bytes[group] += nodes[at + fields.indexOf("self_size")];
  }
  return bytes;
}

const kB = (bytes) => `${Math.round(bytes / 1000)} kB`;
for (let minute = 5; minute <= 30; minute += 5) {
  await page.waitForTimeout(300_000);
  // Before the snapshot, so that every snapshot has the script that this adds to the page.
  const wasm = await page.evaluate(() => window.loaded.instance.exports.memory.buffer.byteLength);
  const { objects, code, browser } = await heap();
  const { nodes, jsEventListeners } = await session.send("Memory.getDOMCounters");
  console.log(`Minute ${minute}: wasm ${kB(wasm)}, JS objects ${kB(objects)}, compiled code ${kB(code)}, the browser's own ${kB(browser)}, ${nodes} nodes, ${jsEventListeners} listeners`);
}
await stage.stop();
