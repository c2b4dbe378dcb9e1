import { copyText } from "../js/clipboard.js";
import { checkSite, inspectId, outlineConfig } from "../tools.js";
import { byId, enableButtons } from "./dom.js";
import { report, showFindings } from "./findings.js";
import { checkHeaders, get } from "./hosting.js";
import { offerDescribing } from "./router/describe.js";
import { offerLearning } from "./router/learn.js";

export async function runCheck() {
  const file = await (await get("config.json"))?.arrayBuffer();
  const { chains, pairing, allowedOrigins } = JSON.parse(outlineConfig(new Uint8Array(file ?? [])));
  for (const { id, name } of chains) byId("router-chain").append(new Option(name, String(id)));
  enableButtons();
  showFindings("findings", undefined);
  offerLearning();
  offerInspection();
  offerDescribing();
  offerCopying("copy-report", report);
  offerCopying("copy-setting", () => byId("router-setting").textContent ?? "");
  showSnippet();
  const [site, headers] = await Promise.all([checkSite(), checkHeaders(pairing?.relayUrl, allowedOrigins)]);
  showFindings("findings", [...JSON.parse(site), ...headers]);
}

function offerInspection() {
  const field = byId("subject");
  let latestRun = 0;
  const inspect = async () => {
    const [ownRun, asked] = [++latestRun, field.value];
    showFindings("inspection", undefined);
    byId("inspecting").textContent = "Asking the API and the chains…";
    const findings = JSON.parse(await inspectId(asked));
    if (ownRun !== latestRun) return;
    byId("inspecting").textContent = "";
    showFindings("inspection", findings);
  };
  byId("inspect").addEventListener("submit", (event) => {
    event.preventDefault();
    void inspect();
  });
  const query = new URLSearchParams(location.search);
  const linked = query.get("invoice") ?? query.get("plan") ?? query.get("tx") ?? "";
  field.value ||= linked;
  if (linked) void inspect();
}

/**
 * @param {string} id
 * @param {() => string} text
 */
function offerCopying(id, text) {
  const status = byId(`${id}-status`);
  byId(id).addEventListener("click", async () => (status.textContent = (await copyText(text())) ? "Copied." : "This browser would not copy it."));
  byId(id).addEventListener("blur", () => (status.textContent = ""));
}

function showSnippet() {
  byId("snippet").textContent = `<script src="${new URL("embed.js", location.href)}"></script>
<script>
  // On a click, with an id from your server. For a subscription, give plan in place of invoice.
  Paypane.open({ invoice: "inv_123", baseUrl: "${new URL(".", location.href)}" }).on("paid", () => console.log("Paid"));
</script>`;
}
