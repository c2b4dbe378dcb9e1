import { byId, make } from "./dom.js";

/** @typedef {{verdict: "pass" | "warn" | "fail", subject: string, text: string}} Finding */

const LABELS = { pass: "OK", warn: "Warning", fail: "Problem" };
const ORDER = ["fail", "warn", "pass"];

/**
 * The worst come first.
 * @param {string} listId
 * @param {Finding[]} findings
 */
export function showFindings(listId, findings) {
  const sorted = [...findings].sort((one, other) => ORDER.indexOf(one.verdict) - ORDER.indexOf(other.verdict));
  const items = sorted.map(({ verdict, subject, text }) => {
    const item = make("li", make("strong", `${LABELS[verdict]}: ${subject}`), text);
    item.dataset.verdict = verdict;
    return item;
  });
  byId(listId).replaceChildren(...items);
}
