// Learns a router from its payments, by a button or by `?learn`.
import { learnRouter } from "../../tools.js";
import { byId } from "../dom.js";
import { beginRun } from "./result.js";

export function offerLearning() {
  const [chain, invoice, query] = [byId("router-chain"), byId("learn-invoice"), new URLSearchParams(location.search)];
  // Until the operator picks a chain, the likeliest is searched.
  let picked = query.get("chain") ?? "";
  let isSearching = false;
  chain.addEventListener("change", () => (picked = chain.value));

  /** @param {string} from Invoices, or nothing. */
  const learn = async (from) => {
    byId("router-progress").scrollIntoView({ block: "center" });
    // Two searches at once would double what the RPC and the API are asked.
    if (isSearching) return;
    isSearching = true;
    byId("router-parts").replaceChildren();
    const run = beginRun();
    const result = JSON.parse(await learnRouter(from, picked, byId("router-address").value, run.progress).finally(() => (isSearching = false)));
    if (!run.finish(result)) return;
    if (result.chainId) chain.value = String(result.chainId);
    byId("router-progress").textContent = result.setting ? `Learned, on ${chain.selectedOptions[0]?.text}.` : "Not learned.";
    byId("router-progress").scrollIntoView();
  };

  byId("learning").addEventListener("submit", (event) => {
    event.preventDefault();
    void learn(invoice.value);
  });
  byId("learn-logs").addEventListener("click", () => void learn(""));
  byId("learn-buttons").hidden = false;
  const linked = query.has("learn") ? query.getAll("learn").join("\n") : null;
  invoice.value ||= linked ?? "";
  if (linked !== null) void learn(linked);
}
