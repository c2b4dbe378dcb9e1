import init from "../paypane.js";

/** A hidden page is never painted. */
const LONGEST_WAIT_FOR_PAINT = 200;

/**
 * A release's wasm is several modules in one file, and each starts as soon as its last byte is in, so the invoice is
 * read and drawn while the payment code is on its way. `src/page/mod.rs` says what the stages do.
 * @param {HTMLLinkElement} link
 */
export async function runWasm({ href, dataset }) {
  if (!dataset.stages) return start(await init({ module_or_path: href }));

  /** @type {[number, number][]} */
  const ranges = JSON.parse(dataset.stages);
  const length = Math.max(...ranges.flat());
  const file = download(await fetch(href), length);
  /** @type {WebAssembly.Exports} */
  const earlier = {};
  // On a slow network, what there is to see does not wait for more work: first the amount, later the opening screen.
  await Promise.race([nextPaint(), file.slice(0, length)]);
  const isSlow = !file.isComplete();
  for (const [from, to] of ranges) {
    const bytes = await file.slice(from, to);
    const exports = await (from ? instantiate(bytes, { "": earlier }) : init({ module_or_path: bytes }));
    Object.assign(earlier, exports);
    start(exports);
    if (!file.isComplete()) call(exports.rehearse);
    if (isSlow && exports.respond) await nextPaint();
  }
}

/**
 * @param {Response} response
 * @param {number} length
 */
function download(response, length) {
  const reader = response.ok ? response.body?.getReader() : undefined;
  const bytes = new Uint8Array(length);
  let received = 0;
  let reading = read();
  async function read() {
    const chunk = (await reader?.read())?.value;
    if (!chunk) throw new Error("The wasm is missing or cut short");
    bytes.set(chunk, received);
    received += chunk.length;
    if (received < length) reading = read();
  }
  return {
    isComplete: () => received === length,
    /** @type {(from: number, to: number) => Promise<Uint8Array<ArrayBuffer>>} */
    async slice(from, to) {
      // oxlint-disable-next-line no-unmodified-loop-condition -- `read` moves it
      while (received < to) await reading;
      return bytes.subarray(from, to);
    },
  };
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
const start = ({ configure, poll, show, respond, link }) => [configure, poll, show, respond, link].forEach(call);

/** @param {unknown} stage */
const call = (stage) => typeof stage === "function" && stage();

const nextPaint = () =>
  new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, LONGEST_WAIT_FOR_PAINT);
  });
