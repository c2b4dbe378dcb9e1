// Cuts the page's wasm into one module for each stage, and packs them into one file in the order that they are
// needed. Each later module imports what it uses from the earlier ones, and adds its own pointers and data.
import binaryen from "binaryen";
import { HEADER_LENGTH, Reader, SECTION, section, sections, sized } from "./binary.js";

/** A shorter run of data costs more to move than to keep in the first module. */
const SHORTEST_MOVED = 24;
const { MutableGlobals, BulkMemory, BulkMemoryOpt, NontrappingFPToInt, SignExt, ReferenceTypes, Multivalue } = binaryen.Features;
const FEATURES = MutableGlobals | BulkMemory | BulkMemoryOpt | NontrappingFPToInt | SignExt | ReferenceTypes | Multivalue;

/** @typedef {ReturnType<typeof import("./reach.js").stagesOf>} Stages */

/**
 * The file is a valid module, the first, that carries the others in custom sections. `ranges` says where each is.
 * @param {Buffer} wasm
 * @param {string[]} entries The export that starts each later stage.
 * @param {Stages} stages
 */
export function split(wasm, entries, stages) {
  const [first = Buffer.of(), ...later] = writeModules(wasm, entries, stages).map(assemble);
  /** @type {Buffer[]} */
  const pieces = [first];
  const ranges = [[0, first.length]];
  for (const module of later) {
    pieces.push(section(SECTION.custom, sized(Buffer.from("stage")), module));
    const end = pieces.reduce((sum, { length }) => sum + length, 0);
    ranges.push([end - module.length, end]);
  }
  return { file: Buffer.concat(pieces), ranges };
}

/**
 * Works on binaryen's text form, where each top-level form starts a line with one space.
 * @param {Buffer} wasm
 * @param {string[]} entries
 * @param {Stages} stages
 */
function writeModules(wasm, entries, stages) {
  const forms = disassemble(wasm).replace(/\)\s*$/, "").split(/^ (?=[(;])/m).slice(1);
  /** @param {string} kind */
  const all = (kind) => forms.filter((form) => form.startsWith(`(${kind} `));
  const functions = new Map([...all("import"), ...all("func")].map((form) => [names(form, "func")[0] ?? "", form]));
  const [elements = "", ...others] = all("elem");
  const firstSlot = Number(/i32\.const (\d+)/.exec(elements)?.[1]);
  if (others.length > 0 || !firstSlot) throw new Error("the wasm must have one element segment");
  const pointers = (elements.split("const")[1]?.match(/\$[\w$]+/g) ?? []).map((name, at) => ({ name, slot: firstSlot + at }));
  /** @param {string} form */
  const stageOfExport = (form) => entries.indexOf(form.split('"')[1] ?? "") + 1;
  const numbers = [0, ...entries.map((_, at) => at + 1)];

  // The browser's functions all come in through the first module.
  const home = new Map(all("import").map((form) => [names(form, "func")[0] ?? "", 0]));
  const parts = numbers.map((stage) => {
    const exports = all("export").filter((form) => stageOfExport(form) === stage);
    const slots = pointers.filter(({ slot }) => stages.ofSlot(slot) === stage);
    const used = new Set([...exports.flatMap((form) => names(form, "func")), ...slots.map(({ name }) => name)]);
    for (const name of used) {
      if (home.has(name)) continue;
      home.set(name, stage);
      for (const callee of names(functions.get(name) ?? "", "call")) used.add(callee);
    }
    return { stage, exports, slots, borrowed: [...functions.keys()].filter((name) => used.has(name) && home.get(name) !== stage) };
  });

  const state = ["memory", "table", "global"].flatMap((kind) => all(kind).map((form) => ({ kind, form, name: names(form, kind)[0] ?? "" })));
  const lent = [...functions.keys()].filter((name) => parts.some(({ borrowed }) => borrowed.includes(name)));
  /** @type {(kind: string, name: string) => string} */
  const label = (kind, name) => (kind === "func" ? `"${lent.indexOf(name).toString(36)}"` : `"${kind[0]}${name}"`);
  /** @param {string} name */
  const signature = (name) => functions.get(name)?.split("\n")[0]?.match(/\((param|result) [^)]*\)/g)?.join(" ") ?? "";
  const data = dataByStage(wasm, stages);

  return parts.map(({ stage, exports, slots, borrowed }) => {
    const own = [...functions].filter(([name]) => home.get(name) === stage);
    const shared =
      stage === 0
        ? state.flatMap(({ kind, form, name }) => [form, `(export ${label(kind, name)} (${kind} ${name}))`])
        : state.map(({ kind, form, name }) => `(import "" ${label(kind, name)} ${form.replace(/ \(i32\.const \d+\)/, "")})`);
    const lines = [
      ...all("type"),
      ...borrowed.map((name) => `(import "" ${label("func", name)} (func ${name} ${signature(name)}))`),
      ...own.filter(([, form]) => form.startsWith("(import")).map(([, form]) => form),
      ...shared,
      ...exports,
      ...lent.filter((name) => home.get(name) === stage).map((name) => `(export ${label("func", name)} (func ${name}))`),
      ...runs(slots, (before, next) => next.slot === before.slot + 1).map(
        (run) => `(elem (table 0) (i32.const ${run[0]?.slot}) func ${run.map(({ name }) => name).join(" ")})`,
      ),
      ...data.filter((run) => run.stage === stage).map(({ address, text }) => `(data (i32.const ${address}) "${text}")`),
      ...own.filter(([, form]) => form.startsWith("(func")).map(([, form]) => form),
    ];
    return `(module ${lines.join("\n")})`;
  });
}

/**
 * No two runs overlap, so a later module never overwrites memory that is in use.
 * @param {Buffer} wasm
 * @param {Stages} stages
 */
function dataByStage(wasm, stages) {
  const reader = new Reader(sections(wasm.subarray(HEADER_LENGTH)).find(({ id }) => id === SECTION.data)?.body ?? Buffer.of(0));
  const bytes = reader.list(() => {
    const start = reader.segmentPlace();
    return [...reader.bytes()].map((value, at) => ({ value, address: start + at, stage: stages.ofByte(start + at) }));
  }).flat();
  const split = () => runs(bytes, (before, next) => next.address === before.address + 1 && next.stage === before.stage);
  for (const byte of split().filter(({ length }) => length < SHORTEST_MOVED).flat()) byte.stage = 0;
  return split().map((run) => ({ ...run[0], text: run.map(({ value }) => `\\${value.toString(16).padStart(2, "0")}`).join("") }));
}

/**
 * @template T
 * @param {T[]} items
 * @param {(before: T, next: T) => boolean} continues
 */
function runs(items, continues) {
  /** @type {T[][]} */
  const found = [];
  for (const item of items) {
    const before = found.at(-1)?.at(-1);
    if (before && continues(before, item)) found.at(-1)?.push(item);
    else found.push([item]);
  }
  return found;
}

/** @type {(form: string, keyword: string) => string[]} */
const names = (form, keyword) => [...form.matchAll(new RegExp(`\\(${keyword} (\\$[\\w$]+)`, "g"))].map(([, name]) => name ?? "");

/** @param {Buffer} wasm */
function disassemble(wasm) {
  const module = binaryen.readBinary(wasm);
  const text = module.emitText();
  module.dispose();
  return text;
}

/** @param {string} text */
function assemble(text) {
  const module = binaryen.parseText(text);
  module.setFeatures(FEATURES);
  if (!module.validate()) throw new Error("a stage of the wasm is not valid");
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(2);
  module.runPasses(["remove-unused-module-elements"]);
  const bytes = Buffer.from(module.emitBinary());
  module.dispose();
  return bytes;
}
