// Takes out of the page's wasm and its glue what the linker and wasm-bindgen cannot: the stream classes that a
// dependency of Leptos exports and nothing uses, and the hashes in the names that the two files share.
import { execFileSync } from "node:child_process";
import { HEADER_LENGTH, Reader, SECTION, encoded, section, sections, sized, stripped } from "./binary.js";

export const UNUSED = /intounderlying|_WASM_SPLIT_MARKER/i;
const GENERATED = /^(__wb|__externref|wasm_bindgen_)/;
const FEATURES = "--enable-bulk-memory --enable-nontrapping-float-to-int --enable-sign-ext --enable-reference-types --enable-multivalue";
const PASSES = "--low-memory-unused -Oz --reorder-functions-by-name";

/** @param {Buffer} original */
export function shrinkWasm(original) {
  /** @type {Map<string, string>} */
  const names = new Map();
  /** @param {string} name */
  const shorten = (name) => (GENERATED.test(name) ? names.get(name) ?? /** @type {string} */ (names.set(name, `$${names.size.toString(36)}`).get(name)) : name);
  const wasm = execFileSync("wasm-opt", `${FEATURES} ${PASSES} - -o -`.split(" "), { input: relink(stripped(original), shorten) });
  return { wasm, names };
}

/**
 * @param {string} glue
 * @param {Buffer} wasm As it ships.
 * @param {Map<string, string>} names The short name of each long one.
 */
export function shrinkGlue(glue, wasm, names) {
  const imported = new Set(WebAssembly.Module.imports(new WebAssembly.Module(new Uint8Array(wasm))).map(({ name }) => name));
  return glue
    .replace(/^export class IntoUnderlying[^]*?^}\n.*Symbol\.dispose.*\n/gm, "")
    .replace(/^const IntoUnderlying\w+Finalization[^]*?;\n/gm, "")
    .replace(/^ {8}(__wb\w+): function[^]*?^ {8}(?:}|}, arguments\); }),\n/gm, (entry, name) => (imported.has(names.get(name) ?? name) ? entry : ""))
    // A release hands it bytes, never a response.
    .replace("await __wbg_load(", "await WebAssembly.instantiate(")
    .replace(/\b\w+\b/g, (word) => names.get(word) ?? word);
}

/**
 * Renames imports and exports, and drops the unused exports.
 * @param {Buffer} wasm
 * @param {(name: string) => string} rename
 */
function relink(wasm, rename) {
  const relinked = sections(wasm.subarray(HEADER_LENGTH)).map(({ id, body }) => {
    if (id !== SECTION.import && id !== SECTION.export) return section(id, body);
    const reader = new Reader(body);
    const entries = reader.list(() => {
      const [module, name, kind, index] = [id === SECTION.import ? [reader.text()] : [], reader.text(), reader.byte(), reader.number()];
      if (id === SECTION.import && kind !== 0) throw new Error(`the import ${name} is not a function`);
      const labels = [...module, rename(name)].map((label) => sized(Buffer.from(label)));
      return id === SECTION.export && UNUSED.test(name) ? [] : Buffer.concat([...labels, Buffer.from([kind, ...encoded(index)])]);
    }).flat();
    return section(id, Buffer.from(encoded(entries.length)), ...entries);
  });
  return Buffer.concat([wasm.subarray(0, HEADER_LENGTH), ...relinked]);
}
