// Takes out of the page's wasm and its glue what the linker and wasm-bindgen cannot: the stream classes that a
// dependency of Leptos exports and nothing uses, and the hashes in the names that the two files share.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

const UNUSED = /intounderlying|_WASM_SPLIT_MARKER/i;
const GENERATED = /^(__wb|__externref|wasm_bindgen_)/;
const EXPORT_SECTION = 7;
const IMPORT_SECTION = 2;
const FEATURES = "--enable-bulk-memory --enable-nontrapping-float-to-int --enable-sign-ext --enable-reference-types --enable-multivalue";
const PASSES = "--strip-debug --strip-producers --strip-target-features --low-memory-unused -Oz --reorder-functions-by-name";

/**
 * Rewrites both files in place.
 * @param {string} wasmPath
 * @param {string} gluePath
 */
export function shrink(wasmPath, gluePath) {
  /** @type {Map<string, string>} */
  const names = new Map();
  /** @param {string} name */
  const shorten = (name) => (GENERATED.test(name) ? names.get(name) ?? /** @type {string} */ (names.set(name, `$${names.size.toString(36)}`).get(name)) : name);
  writeFileSync(wasmPath, relink(readFileSync(wasmPath), shorten));
  execFileSync("wasm-opt", [...`${FEATURES} ${PASSES}`.split(" "), wasmPath, "-o", wasmPath], { stdio: "inherit" });

  const imported = new Set(WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(wasmPath))).map(({ name }) => name));
  const glue = readFileSync(gluePath, "utf8")
    .replace(/^export class IntoUnderlying[^]*?^}\n.*Symbol\.dispose.*\n/gm, "")
    .replace(/^const IntoUnderlying\w+Finalization[^]*?;\n/gm, "")
    .replace(/^ {8}(__wb\w+): function[^]*?^ {8}(?:}|}, arguments\); }),\n/gm, (entry, name) => (imported.has(names.get(name) ?? name) ? entry : ""))
    .replace(/\b\w+\b/g, (word) => names.get(word) ?? word);
  writeFileSync(gluePath, glue);
}

/**
 * Renames imports and exports, and drops the unused exports.
 * @param {Buffer} wasm
 * @param {(name: string) => string} rename
 */
function relink(wasm, rename) {
  let at = 8;
  const number = () => {
    let value = 0;
    for (let shift = 0, more = 128; more & 128; shift += 7) value += ((more = wasm[at++]) & 127) * 2 ** shift;
    return value;
  };
  /** @param {number} length */
  const bytes = (length) => wasm.subarray(at, (at += length));
  const text = () => bytes(number()).toString();
  /** @type {(value: number) => number[]} */
  const encoded = (value) => (value < 128 ? [value] : [(value % 128) | 128, ...encoded(Math.floor(value / 128))]);
  /** @param {Uint8Array} body */
  const sized = (body) => Buffer.concat([Buffer.from(encoded(body.length)), body]);

  const sections = [wasm.subarray(0, 8)];
  while (at < wasm.length) {
    const [id, length] = [wasm[at++], number()];
    if (id !== IMPORT_SECTION && id !== EXPORT_SECTION) {
      sections.push(Buffer.from([id]), sized(bytes(length)));
      continue;
    }
    const entries = Array.from({ length: number() }, () => {
      const [module, name, kind, index] = [id === IMPORT_SECTION ? [text()] : [], text(), wasm[at++], number()];
      if (id === IMPORT_SECTION && kind !== 0) throw new Error(`the import ${name} is not a function`);
      const labels = [...module, rename(name)].map((label) => sized(Buffer.from(label)));
      return id === EXPORT_SECTION && UNUSED.test(name) ? [] : Buffer.concat([...labels, Buffer.from([kind, ...encoded(index)])]);
    }).flat();
    sections.push(Buffer.from([id]), sized(Buffer.concat([Buffer.from(encoded(entries.length)), ...entries])));
  }
  return Buffer.concat(sections);
}
