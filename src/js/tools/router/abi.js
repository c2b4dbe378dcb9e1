// Reads a contract's ABI, and writes its entries as the config's signatures.

/** @typedef {{name?: string, type: string, indexed?: boolean, components?: Parameter[]}} Parameter */
/** @typedef {{type: string, name: string, inputs: Parameter[], outputs?: Parameter[], stateMutability?: string, constant?: boolean}} Entry */

/**
 * Takes the bare list, a block explorer's API reply, or a compiler's artifact.
 * @param {string} text
 * @returns {Entry[]}
 */
export function readAbi(text) {
  let value;
  try {
    value = JSON.parse(text.trim());
    value = value?.abi ?? value?.output?.abi ?? value?.result?.[0]?.ABI ?? value?.result ?? value;
    if (typeof value === "string") value = JSON.parse(value);
  } catch (error) {
    throw new Error(`This is not an ABI in JSON: ${error instanceof Error ? error.message : error}`);
  }
  const entries = Array.isArray(value) ? value.filter((entry) => typeof entry?.name === "string" && areParameters(entry.inputs)) : [];
  if (entries.length === 0) throw new Error("This names no function. If the contract is a proxy, paste the ABI of its implementation.");
  return entries;
}

/** @type {(list: any) => boolean} */
const areParameters = (list) => Array.isArray(list) && list.every((item) => typeof item?.type === "string" && areParameters(item.components ?? []));

/**
 * Each parameter in the order of its encoding, with structs opened.
 * @type {(parameters: Parameter[]) => Parameter[]}
 */
export const leaves = (parameters) => parameters.flatMap((parameter) => (parameter.type === "tuple" ? leaves(parameter.components ?? []) : parameter));

/** @param {Parameter} parameter */
export const isDescribable = ({ type }) => /^(address|bool|uint\d*|bytes\d+)$/.test(type);

/**
 * @param {Entry} entry
 * @param {(leaf: Parameter) => string} [nameOf] Without it, the types alone.
 */
export function signature(entry, nameOf) {
  /** @type {(parameters: Parameter[]) => string} */
  const list = (parameters) => `(${parameters.map(write).join(nameOf ? ", " : ",")})`;
  /** @type {(parameter: Parameter) => string} */
  const write = (parameter) => {
    const { type, components = [], indexed } = parameter;
    if (type.startsWith("tuple")) return list(components) + type.slice("tuple".length);
    return nameOf ? [type, indexed && "indexed", nameOf(parameter)].filter(Boolean).join(" ") : type;
  };
  return entry.name + list(entry.inputs);
}
