import init from "../paypane.js";

/**
 * A release's wasm is several modules in one file, and each starts as soon as its last byte is in, so the invoice is
 * read and drawn while the payment code is on its way. `src/page/mod.rs` says what the stages do.
 * @param {HTMLLinkElement} link
 */
export async function runWasm({ href, dataset }) {
  if (!dataset.stages) return startStages(await init({ module_or_path: href }));

  /** @type {[number, number][]} */
  const ranges = JSON.parse(dataset.stages);
  const response = await fetch(href);
  const reader = response.ok ? response.body?.getReader() : undefined;
  const file = new Uint8Array(Math.max(...ranges.flat()));
  /** @type {WebAssembly.Exports} */
  const earlier = {};
  let received = 0;
  for (const [start, end] of ranges) {
    while (received < end) {
      const chunk = (await reader?.read())?.value;
      if (!chunk) throw new Error("The wasm is missing or cut short");
      file.set(chunk, received);
      received += chunk.length;
    }
    const bytes = file.subarray(start, end);
    const exports = start ? (await WebAssembly.instantiate(bytes, { "": earlier })).instance.exports : await init({ module_or_path: bytes });
    Object.assign(earlier, exports);
    startStages(exports);
    if (received < file.length) call(exports.rehearse);
  }
}

/** @param {WebAssembly.Exports} exports */
const startStages = ({ configure, poll, show, link }) => [configure, poll, show, link].forEach(call);

/** @param {unknown} stage */
const call = (stage) => typeof stage === "function" && stage();
