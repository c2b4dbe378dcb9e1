// Reads and writes the pieces that a wasm file is made of.

export const SECTION = { custom: 0, import: 2, export: 7, element: 9, code: 10, data: 11 };
export const HEADER_LENGTH = 8;

export class Reader {
  at = 0;

  /** @param {Buffer} source */
  constructor(source) {
    this.source = source;
  }

  get isDone() {
    return this.at >= this.source.length;
  }

  byte() {
    return this.source.readUInt8(this.at++);
  }

  /** LEB128, read as unsigned. */
  number() {
    let value = 0;
    for (let shift = 0, more = 128; more & 128; shift += 7) value += ((more = this.byte()) & 127) * 2 ** shift;
    return value;
  }

  /** A length, and that many bytes. */
  bytes() {
    const length = this.number();
    return this.source.subarray(this.at, (this.at += length));
  }

  text() {
    return this.bytes().toString();
  }

  /** Where a segment goes: a flag of 0, `i32.const`, the place, `end`. */
  segmentPlace() {
    const [flag, opcode, place] = [this.byte(), this.byte(), this.number(), this.byte()];
    if (flag !== 0 || opcode !== 0x41) throw new Error("a segment has no fixed place");
    return place;
  }

  /**
   * A count, and that many items.
   * @template T
   * @param {() => T} item
   */
  list(item) {
    return Array.from({ length: this.number() }, item);
  }
}

/**
 * Entries that each begin with an id and a length, as a module's sections do.
 * @param {Buffer} source
 */
export function sections(source) {
  const reader = new Reader(source);
  /** @type {{id: number, body: Buffer}[]} */
  const found = [];
  while (!reader.isDone) found.push({ id: reader.byte(), body: reader.bytes() });
  return found;
}

/**
 * Without names, relocations and the other custom sections, none of which a browser needs.
 * @param {Buffer} wasm
 */
export function stripped(wasm) {
  const kept = sections(wasm.subarray(HEADER_LENGTH)).filter(({ id }) => id !== SECTION.custom);
  return Buffer.concat([wasm.subarray(0, HEADER_LENGTH), ...kept.map(({ id, body }) => section(id, body))]);
}

/** @type {(value: number) => number[]} */
export const encoded = (value) => (value < 128 ? [value] : [(value % 128) | 128, ...encoded(Math.floor(value / 128))]);

/** @param {Uint8Array} body */
export const sized = (body) => Buffer.concat([Buffer.from(encoded(body.length)), body]);

/** @type {(id: number, ...body: Uint8Array[]) => Buffer} */
export const section = (id, ...body) => Buffer.concat([Buffer.from([id]), sized(Buffer.concat(body))]);
