// What learning a router, or describing one, came to.
import { byId, make } from "../dom.js";
import { showFindings } from "../findings.js";

/** @typedef {{part: string, word: number, name: string, text: string}} Meaning */
/** @typedef {{findings: import("../findings.js").Finding[], setting?: object, meanings?: Meaning[]}} Result */

let latestRun = 0;

/** Clears the last result. What it returns shows nothing once another run has begun. */
export function beginRun() {
  const ownRun = ++latestRun;
  show({ findings: [] });
  return {
    /** @param {string} text */
    progress: (text) => void (ownRun === latestRun && (byId("router-progress").textContent = text)),
    /** @param {Result} result */
    finish: (result) => ownRun === latestRun && show(result),
  };
}

/** @param {Result} result */
function show({ findings, setting, meanings = [] }) {
  byId("router-progress").textContent = "";
  showFindings("router-findings", findings);
  byId("router-result").hidden = !setting;
  byId("router-setting").textContent = setting ? `"router": ${JSON.stringify(setting, null, 2)}` : "";
  const parts = [...new Set(meanings.map(({ part }) => part))];
  byId("router-meanings").replaceChildren(...parts.map((part) => table(part, meanings.filter((meaning) => meaning.part === part))));
  return true;
}

/** @type {(caption: string, meanings: Meaning[]) => HTMLElement} */
function table(caption, meanings) {
  const head = make("tr", ...["Word", "In the setting", "Meaning"].map((title) => make("th", title)));
  const rows = meanings.map(({ word, name, text }) => make("tr", make("td", String(word)), make("td", make("code", name)), make("td", text)));
  return make("table", make("caption", caption), make("thead", head), make("tbody", ...rows));
}
