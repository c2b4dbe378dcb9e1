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
    const exports = await (start ? instantiate(bytes, { "": earlier }) : init({ module_or_path: bytes }));
    Object.assign(earlier, exports);
    startStages(exports);
    if (received < file.length) call(exports.rehearse);
  }
}

/**
 * At once, which saves waiting for a turn. Chromium before 115 refuses that for all but tiny modules.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {WebAssembly.Imports} imports
 */
async function instantiate(bytes, imports) {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(bytes), imports).exports;
  } catch {
    return (await WebAssembly.instantiate(bytes, imports)).instance.exports;
  }
}

/** @param {WebAssembly.Exports} exports */
const startStages = ({ configure, poll, show, link }) => [configure, poll, show, link].forEach(call);

/** @param {unknown} stage */
const call = (stage) => typeof stage === "function" && stage();
