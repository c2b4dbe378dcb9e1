import { byId, make } from "./dom.js";

/** @typedef {{verdict: "pass" | "warn" | "fail", subject: string, text: string, callsForLearning?: boolean}} Finding */

const LABELS = { pass: "OK", warn: "Warning", fail: "Problem" };
const ORDER = ["fail", "warn", "pass"];

/**
 * The worst come first.
 * @param {string} listId
 * @param {Finding[]} findings
 * @param {() => void} [onLearn] Offered beside a router that does not speak the configured ABI.
 */
export function showFindings(listId, findings, onLearn) {
  const sorted = [...findings].sort((one, other) => ORDER.indexOf(one.verdict) - ORDER.indexOf(other.verdict));
  const items = sorted.map(({ verdict, subject, text, callsForLearning }) => {
    const item = make("li", make("strong", `${LABELS[verdict]}: ${subject}`), text);
    if (callsForLearning && onLearn) item.append(Object.assign(make("button", "Learn this router"), { onclick: onLearn }));
    item.dataset.verdict = verdict;
    return item;
  });
  byId(listId).replaceChildren(...items);
}
