// The lists of findings, and the one verdict that all of them make.
import { readiness } from "../tools.js";
import { byId, make } from "./dom.js";

/** @typedef {{verdict: "pass" | "warn" | "fail", subject: string, text: string, kind?: "plain" | "unknownRouter" | "simulation" | "proof" | "detail"}} Finding */

const LABELS = { pass: "OK", warn: "Warning", fail: "Problem" };
const ORDER = ["fail", "warn", "pass"];
/** @type {Record<string, [string, string]>} */
const VERDICTS = {
  ready: ["Ready", "A real open invoice was simulated, and reached its payee."],
  notReady: ["Not ready", "Fix each problem on this page, and reload it."],
  notTried: ["Not tried yet", "No open invoice has been simulated. Make one, and check it below. A deposit or a plan cannot be simulated, so pay a small one."],
};

/** @type {Map<string, Finding[] | undefined>} A list that is being worked on has none. */
const lists = new Map([["findings", undefined]]);

/** @param {Finding} finding */
const isSimulated = ({ kind }) => kind === "simulation" || kind === "proof";
const allFindings = () => [...lists.values()].flatMap((findings) => findings ?? []);

/**
 * The worst come first, and simulations stand apart.
 * @param {string} id
 * @param {Finding[] | undefined} findings
 */
export function showFindings(id, findings) {
  lists.set(id, findings);
  const shown = (findings ?? []).filter(({ kind }) => kind !== "detail").sort((one, other) => ORDER.indexOf(one.verdict) - ORDER.indexOf(other.verdict));
  const [real, simulated] = [shown.filter((finding) => !isSimulated(finding)), shown.filter(isSimulated)];
  byId(id).replaceChildren(make("ul", ...real.map(item)));
  if (simulated.length > 0) byId(id).append(make("p", make("strong", "Simulations."), " No money moved."), make("ul", ...simulated.map(item)));
  showVerdict();
}

/** @param {Finding} finding */
function item({ verdict, subject, text, kind }) {
  const element = make("li", make("strong", `${LABELS[verdict]}: ${subject}`), text);
  if (kind === "unknownRouter") element.append(Object.assign(make("a", "Learn this router"), { href: "#learn" }));
  element.dataset.verdict = verdict;
  return element;
}

function showVerdict() {
  const findings = allFindings();
  const isBusy = [...lists.values()].includes(undefined);
  const [title, advice] = VERDICTS[JSON.parse(readiness(JSON.stringify(findings)))];
  /** @param {string} verdict */
  const count = (verdict) => findings.filter((finding) => finding.verdict === verdict).length;
  byId("verdict").replaceChildren(...(isBusy ? ["Checking…"] : [make("strong", `${title}.`), ` Problems: ${count("fail")}. Warnings: ${count("warn")}. ${advice}`]));
  byId("copy-report").disabled = isBusy;
}

/** No finding holds an RPC's URL, or any other setting that could be a secret. */
export function report() {
  const lines = allFindings().map(({ verdict, subject, text, kind }) => `${kind === "detail" ? "Detail" : LABELS[verdict]}: ${subject}: ${text}`);
  return [`Paypane set-up check of ${location.origin}`, byId("verdict").textContent, ...lines].join("\n");
}
