// Works out which stage first needs each function pointer and each byte of data. In the code both are bare numbers,
// so this reads the linker's record of them: https://github.com/WebAssembly/tool-conventions/blob/main/Linking.md
import { HEADER_LENGTH, Reader, SECTION, sections } from "./binary.js";
import { UNUSED } from "./shrink.js";

const SYMBOL_TABLE = 8;
const SYMBOL = { function: 0, data: 1, section: 3 };
const [IS_UNDEFINED, HAS_NAME] = [0x10, 0x40];
const RELOCATION = { call: [0], pointer: [1, 2], address: [3, 4, 5], ignored: [6, 7, 20] };

/**
 * A function or a constant, and its place in its section.
 * @typedef {{name: string, section?: string, start: number, end: number, address?: number, slot?: number}} Item
 */

/**
 * Stage 0 is all that the other exports reach, and whatever this cannot account for. What only unused exports reach
 * gets a stage past the last, and so is left out.
 * @param {Buffer} linked The linker's output, with `--emit-relocs`.
 * @param {string[]} entries The export that starts each later stage.
 */
export function stagesOf(linked, entries) {
  const { symbols, exported, uses } = readGraph(linked);
  /** @type {Map<number, number>} */
  const slots = new Map();
  /** @type {Map<Item, number>} */
  const reached = new Map();
  const exports = symbols.filter(({ name }) => exported.has(name));
  const roots = [exports.filter((item) => !entries.includes(bare(item)) && !UNUSED.test(item.name))];
  for (const name of entries) {
    const entry = exports.find((item) => bare(item) === name);
    if (!entry) throw new Error(`the wasm has no function ${name}`);
    roots.push([entry]);
  }
  roots.push(exports);
  roots.forEach((queue, stage) => {
    for (const item of queue) {
      if (reached.has(item)) continue;
      reached.set(item, stage);
      for (const { target, isPointer } of uses(item)) {
        if (isPointer && target.slot !== undefined && !slots.has(target.slot)) slots.set(target.slot, stage);
        queue.push(target);
      }
    }
  });

  /** @type {Map<number, number>} */
  const bytes = new Map();
  // In order of stage, so that a string which shares its end with another goes with the earlier.
  for (const [{ address, start, end }, stage] of reached) {
    if (address === undefined) continue;
    for (let at = address; at < address + end - start; at++) if (!bytes.has(at)) bytes.set(at, stage);
  }
  return {
    /** @param {number} slot */
    ofSlot: (slot) => slots.get(slot) ?? 0,
    /** @param {number} address */
    ofByte: (address) => bytes.get(address) ?? 0,
  };
}

/**
 * wasm-bindgen adds a hash to an export's name, and takes it off after linking.
 * @param {Item} item
 */
const bare = ({ name }) => name.replace(/_[\da-f]{16}$/, "");

/** @param {Buffer} linked */
function readGraph(linked) {
  const all = sections(linked.subarray(HEADER_LENGTH));
  /** @param {number | string} wanted An id, or a custom section's name. */
  const open = (wanted) => {
    for (const { id, body } of all) {
      const reader = new Reader(body);
      if ((id === SECTION.custom ? reader.text() : id) === wanted) return reader;
    }
    throw new Error(`the linked wasm has no section ${wanted}`);
  };
  const imports = open(SECTION.import).number();
  const exports = open(SECTION.export);
  const exported = new Set(exports.list(() => [exports.text(), exports.byte(), exports.number()][0]));
  const code = open(SECTION.code);
  const bodies = code.list(() => span(code));
  const data = open(SECTION.data);
  const segments = data.list(() => ({ address: data.segmentPlace(), ...span(data) }));
  const elements = open(SECTION.element);
  const [table] = elements.list(() => ({ first: elements.segmentPlace(), functions: elements.list(() => elements.number()) }));
  const slots = new Map(table?.functions.map((index, at) => [index, table.first + at]));

  const linking = open("linking");
  linking.number();
  const listing = new Reader(sections(linking.source.subarray(linking.at)).find(({ id }) => id === SYMBOL_TABLE)?.body ?? Buffer.of());
  /** @type {Item[]} */
  const symbols = listing.list(() => {
    const [kind, flags] = [listing.byte(), listing.number()];
    const nowhere = { start: 0, end: 0 };
    if (kind === SYMBOL.data) {
      const name = listing.text();
      if (flags & IS_UNDEFINED) return { name, ...nowhere };
      const [segment, at, size] = [segments[listing.number()], listing.number(), listing.number()];
      // Memory that starts as zeros has no segment.
      if (!segment) return { name, ...nowhere };
      return { name, section: "DATA", start: segment.start + at, end: segment.start + at + size, address: segment.address + at };
    }
    const index = listing.number();
    const name = kind !== SYMBOL.section && (flags & HAS_NAME || !(flags & IS_UNDEFINED)) ? listing.text() : "";
    if (kind !== SYMBOL.function) return { name, ...nowhere };
    return { name, section: "CODE", slot: slots.get(index), ...(bodies[index - imports] ?? nowhere) };
  });

  const relocations = new Map(["CODE", "DATA"].map((name) => [name, readRelocations(open(`reloc.${name}`), symbols)]));
  /** @param {Item} item */
  const uses = ({ section = "", start, end }) => relocations.get(section)?.filter(({ at }) => at >= start && at < end) ?? [];
  return { symbols, exported, uses };
}

/**
 * @param {Reader} reader
 * @param {Item[]} symbols
 */
function readRelocations(reader, symbols) {
  reader.number();
  return reader.list(() => {
    const [type, at, target] = [reader.byte(), reader.number(), symbols[reader.number()]];
    if (RELOCATION.address.includes(type)) reader.number();
    if (RELOCATION.ignored.includes(type)) return [];
    if (!target || !Object.values(RELOCATION).flat().includes(type)) throw new Error(`a relocation of type ${type} cannot be followed`);
    return { at, target, isPointer: RELOCATION.pointer.includes(type) };
  }).flat();
}

/** @param {Reader} reader */
function span(reader) {
  const { length } = reader.bytes();
  return { start: reader.at - length, end: reader.at };
}
