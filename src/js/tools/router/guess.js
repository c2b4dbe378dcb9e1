// Guesses, from names and types, which entries of an ABI are the router's and what each parameter is for.
import { isDescribable, leaves } from "./abi.js";

/** @import { Entry, Parameter } from "./abi.js" */

/** In the order in which they are tried: "referrerFee" is no referrer, and "feeAmount" no amount. */
const ROLES = [
  { role: "invoiceId", type: /^bytes32$/, words: /invoice|order|payment|ref|^id$/ },
  { role: "referrerFeeBps", type: /^uint/, words: /(referr|affiliate|partner).*(bps|rate|basis)/ },
  { role: "serviceFeeBps", type: /^uint/, words: /bps|feerate|basis/ },
  { role: "deadline", type: /^uint/, words: /deadline|expir|until|before|validto/ },
  { role: "amount", type: /^uint/, words: /^(?!.*(fee|net|received|min|max|input)).*(amount|gross|value|price|total)/ },
  { role: "token", type: /^address$/, words: /token|asset|currency|coin/ },
  { role: "referrer", type: /^address$/, words: /referr|affiliate|partner/ },
  { role: "payer", type: /^address$/, words: /payer|from|sender|buyer|customer/ },
  { role: "merchant", type: /^address$/, words: /^(?!.*fee).*(merchant|payee|recipient|receiver|seller|beneficiary)|^to$/ },
];

const ESSENTIAL = ["invoiceId", "token", "amount", "merchant"];

/** @param {Entry} entry */
const isView = ({ stateMutability = "", constant }) => Boolean(constant) || /view|pure/.test(stateMutability);

/** The three entries that the config describes, by its key for each. */
export const PARTS = {
  pay: { label: "Pay call", fits: (/** @type {Entry} */ it) => it.type === "function" && !isView(it), words: /pay|settle|checkout/i, needs: ESSENTIAL },
  event: { label: "Event", fits: (/** @type {Entry} */ it) => it.type === "event", words: /pay|paid|settle/i, needs: ESSENTIAL },
  paid: { label: "Paid check", fits: (/** @type {Entry} */ it) => it.type === "function" && isView(it), words: /paid|settled|used|processed/i, needs: ["invoiceId"] },
};

/** @typedef {typeof PARTS[keyof typeof PARTS]} Part */

/** @param {Parameter} parameter */
export const rolesFor = ({ type }) => ROLES.filter((known) => known.type.test(type)).map(({ role }) => role);

/**
 * @param {Entry} entry
 * @param {string[]} needs These go by type alone where no name says.
 */
export function guessRoles(entry, needs) {
  const parameters = leaves(entry.inputs);
  /** @type {Map<Parameter, string>} */
  const roles = new Map();
  /** @type {(role: string, fits: (parameter: Parameter) => boolean) => void} */
  const give = (role, fits) => {
    const parameter = parameters.find((it) => !roles.has(it) && rolesFor(it).includes(role) && fits(it));
    if (parameter && ![...roles.values()].includes(role)) roles.set(parameter, role);
  };
  for (const { role, words } of ROLES) give(role, ({ name }) => words.test(String(name).toLowerCase().replaceAll("_", "")));
  for (const role of needs) give(role, () => true);
  return roles;
}

/** @type {(part: Part) => string[]} A mapping's keys have no names, and the only address that can be one is the merchant's. */
export const rolesByType = (part) => (part === PARTS.paid ? [...part.needs, "merchant"] : part.needs);

/**
 * The likeliest first.
 * @param {Entry[]} abi
 * @param {Part} part
 */
export function candidates(abi, part) {
  /** @param {Entry} entry */
  const score = (entry) => {
    const [parameters, roles] = [leaves(entry.inputs), [...guessRoles(entry, rolesByType(part)).values()]];
    const found = part.needs.filter((role) => roles.includes(role)).length;
    return 20 * found + 8 * Number(part.words.test(entry.name)) - 4 * Number(!parameters.every(isDescribable)) - (parameters.length - roles.length) / 2;
  };
  return abi.filter(part.fits).sort((one, other) => score(other) - score(one));
}
