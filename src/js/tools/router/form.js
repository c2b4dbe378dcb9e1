// Turns a pasted ABI into the config's `router`, with the operator's corrections and a dry run.
import { tryRouter } from "../../../tools.js";
import { byId, make } from "../dom.js";
import { showFindings } from "../findings.js";
import { isDescribable, leaves, readAbi, signature } from "./abi.js";
import { PARTS, candidates, guessRoles, rolesByType, rolesFor } from "./guess.js";

/** @import { Finding } from "../findings.js" */
/** @import { Entry, Parameter } from "./abi.js" */
/** @import { Part } from "./guess.js" */

/** @param {{id: number, name: string}[]} chains */
export function offerRouterForm(chains) {
  byId("router-chain").append(...chains.map(({ id, name }) => new Option(name, String(id))));
  /** @type {Entry[]} */
  let abi = [];
  /** @type {ReturnType<typeof createEditor>[]} */
  let editors = [];
  let latestRun = 0;

  /** @type {(findings: Finding[], setting?: object) => void} */
  const show = (findings, setting) => {
    showFindings("router-findings", findings);
    byId("router-result").hidden = !setting;
    byId("router-setting").textContent = setting ? `"router": ${JSON.stringify(inOrder(setting), null, 2)}` : "";
  };

  const run = async () => {
    const ownRun = ++latestRun;
    const doubts = editors.flatMap((editor) => editor.doubts());
    show(doubts);
    if (editors.length === 0 || doubts.some(({ verdict }) => verdict === "fail")) return;
    const proposal = {
      chainId: Number(byId("router-chain").value),
      address: byId("router-address").value,
      errors: abi.filter(({ type }) => type === "error").map((error) => signature(error)),
      ...Object.fromEntries(editors.map((editor) => [editor.key, editor.describe()])),
    };
    const { findings, setting } = JSON.parse(await tryRouter(JSON.stringify(proposal)));
    if (ownRun === latestRun) show([...doubts, ...findings], setting);
  };

  byId("router").addEventListener("submit", (event) => {
    event.preventDefault();
    latestRun++;
    editors = [];
    try {
      abi = readAbi(byId("router-abi").value);
      editors = Object.entries(PARTS).map(([key, part]) => createEditor(key, part, candidates(abi, part)));
      void run();
    } catch (error) {
      show([{ verdict: "fail", subject: "ABI", text: error instanceof Error ? error.message : String(error) }]);
    }
    byId("router-parts").replaceChildren(...editors.map(({ element }) => element));
  });
  for (const id of ["router-parts", "router-chain", "router-address"]) byId(id).addEventListener("change", () => editors.length > 0 && run());
}

/** @param {any} setting */
const inOrder = ({ address, pay, event, paid, expiredError, ...rest }) => ({ address, pay, event, paid, expiredError, ...rest });

/**
 * A choice among `entries`, and a role for each parameter of the chosen one.
 * @param {string} key
 * @param {Part} part
 * @param {Entry[]} entries
 */
function createEditor(key, part, entries) {
  const chooser = make("select", ...entries.map((entry) => new Option(signature(entry))));
  chooser.setAttribute("aria-label", part.label);
  const rows = make("div");
  /** @type {Map<Parameter, HTMLSelectElement>} */
  const choices = new Map();
  const chosen = () => entries[chooser.selectedIndex];

  const listParameters = () => {
    const entry = chosen();
    choices.clear();
    rows.replaceChildren();
    if (!entry) return;
    const guesses = guessRoles(entry, rolesByType(part));
    for (const parameter of leaves(entry.inputs)) {
      const options = rolesFor(parameter).map((role) => new Option(role, role, false, role === guesses.get(parameter)));
      const choice = make("select", new Option(key === "event" ? "(ignored)" : "(nothing)", ""), ...options);
      choice.setAttribute("aria-label", `${part.label}: ${label(parameter)}`);
      choices.set(parameter, choice);
      rows.append(make("label", make("code", label(parameter)), choice));
    }
  };
  chooser.addEventListener("change", listParameters);
  listParameters();

  /** @type {(verdict: "warn" | "fail", text: string) => Finding} */
  const doubt = (verdict, text) => ({ verdict, subject: part.label, text });
  return {
    key,
    element: make("fieldset", make("legend", part.label), chooser, rows),
    describe: () => signature(/** @type {Entry} */ (chosen()), (parameter) => choices.get(parameter)?.value || "_"),
    doubts() {
      if (!chosen()) return [doubt("fail", "The ABI has nothing that could be it.")];
      return [...choices].flatMap(([parameter, { value }]) => {
        if (!isDescribable(parameter)) return doubt("fail", `The page cannot ${key === "event" ? "read" : "fill"} ${label(parameter)}: it knows only addresses, whole numbers and fixed bytes.`);
        if (value && [...choices.values()].filter((choice) => choice.value === value).length > 1) return doubt("fail", `${label(parameter)} shares ${value} with another parameter.`);
        return value || key === "event" ? [] : doubt("warn", `The page cannot fill ${label(parameter)}, and would send zero.`);
      });
    },
  };
}

/** @param {Parameter} parameter */
const label = ({ type, name }) => `${type} ${name ?? ""}`.trim();
