// The form for a pasted ABI: it shows what was guessed, and passes on the operator's corrections.
import { outlineAbi, tryAbi } from "../../tools.js";
import { byId, make } from "../dom.js";
import { beginRun } from "./result.js";

/** @typedef {{label: string, roles: string[], guess?: string}} Parameter */
/** @typedef {{key: string, label: string, entries: {signature: string, parameters: Parameter[]}[]}} Part */

export function offerDescribing() {
  let abi = "";
  /** @type {ReturnType<typeof createEditor>[]} */
  let editors = [];

  const tryPicks = async () => {
    if (!editors[0]?.element.isConnected) return;
    const where = { chainId: Number(byId("router-chain").value), address: byId("router-address").value };
    const picks = Object.fromEntries(editors.map(({ key, pick }) => [key, pick()]));
    beginRun().finish(JSON.parse(await tryAbi(abi, JSON.stringify({ ...where, ...picks }))));
  };

  byId("router").addEventListener("submit", (event) => {
    event.preventDefault();
    abi = byId("router-abi").value;
    const { parts = [], findings } = JSON.parse(outlineAbi(abi));
    editors = parts.map(createEditor);
    byId("router-parts").replaceChildren(...editors.map(({ element }) => element));
    if (findings) beginRun().finish({ findings });
    else void tryPicks();
  });
  for (const id of ["router-parts", "router-chain", "router-address"]) byId(id).addEventListener("change", tryPicks);
}

/**
 * A choice among the part's entries, and a role for each parameter of the chosen one.
 * @param {Part} part
 */
function createEditor({ key, label, entries }) {
  const chooser = make("select", ...entries.map(({ signature }) => new Option(signature)));
  chooser.setAttribute("aria-label", label);
  const rows = make("div");

  /** @param {Parameter} parameter */
  const row = (parameter) => {
    const options = parameter.roles.map((role) => new Option(role, role, false, role === parameter.guess));
    const choice = make("select", new Option(key === "event" ? "(ignored)" : "(nothing)", ""), ...options);
    choice.setAttribute("aria-label", `${label}: ${parameter.label}`);
    return make("label", make("code", parameter.label), choice);
  };
  const listParameters = () => rows.replaceChildren(...(entries[chooser.selectedIndex]?.parameters.map(row) ?? []));
  chooser.addEventListener("change", listParameters);
  listParameters();

  return {
    key,
    element: make("fieldset", make("legend", label), chooser, rows),
    pick: () => ({ entry: chooser.selectedIndex, roles: [...rows.querySelectorAll("select")].map(({ value }) => value) }),
  };
}
