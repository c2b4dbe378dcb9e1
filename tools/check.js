import { checkSetup, inspectId, outlineConfig } from "../tools.js";
import { byId, enableButtons } from "./dom.js";
import { showFindings } from "./findings.js";
import { checkHosting, get } from "./hosting.js";
import { offerDescribing } from "./router/describe.js";
import { offerLearning } from "./router/learn.js";

/** @import { Finding } from "./findings.js" */

export async function runCheck() {
  const file = await (await get("config.json"))?.arrayBuffer();
  const { chains, pairing, allowedOrigins } = JSON.parse(outlineConfig(new Uint8Array(file ?? [])));
  for (const { id, name } of chains) byId("router-chain").append(new Option(name, String(id)));
  const learn = offerLearning();
  const linked = offerInspection(learn);
  offerDescribing();
  showSnippet();
  enableButtons();

  const [core, hosting] = await Promise.all([checkSetup(linked), checkHosting(pairing?.relayUrl, allowedOrigins)]);
  /** @type {Finding[]} */
  const findings = [...JSON.parse(core), ...hosting];
  showFindings("findings", findings, learn);
  /** @param {string} verdict */
  const count = (verdict) => findings.filter((finding) => finding.verdict === verdict).length;
  byId("verdict").textContent = `${count("fail") ? "Not ready" : "Ready"}. Problems: ${count("fail")}. Warnings: ${count("warn")}.`;
}

/**
 * Returns what the URL asks about.
 * @param {() => void} learn
 */
function offerInspection(learn) {
  const field = byId("subject");
  const inspect = async () => {
    const asked = field.value;
    showFindings("inspection", []);
    byId("inspecting").textContent = "Asking the API and the chains…";
    const findings = JSON.parse(await inspectId(asked));
    if (asked !== field.value) return;
    byId("inspecting").textContent = "";
    showFindings("inspection", findings, learn);
  };
  byId("inspect").addEventListener("submit", (event) => {
    event.preventDefault();
    void inspect();
  });
  const query = new URLSearchParams(location.search);
  const linked = query.get("invoice") ?? query.get("plan") ?? query.get("tx") ?? "";
  field.value ||= linked;
  if (linked) void inspect();
  return linked;
}

function showSnippet() {
  byId("snippet").textContent = `<script src="${new URL("embed.js", location.href)}"></script>
<script>
  // On a click, with an id from your server. For a subscription, give plan in place of invoice.
  Paypane.open({ invoice: "inv_123", baseUrl: "${new URL(".", location.href)}" }).on("paid", () => console.log("Paid"));
</script>`;
}
