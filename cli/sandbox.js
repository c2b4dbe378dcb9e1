// Shows a site with a running sandbox's chains, merchant and demo wallets in place of its own, and changes no file.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { parse } from "jsonc-parser";
import { readConfig } from "./config.js";
import { decodeText } from "./files.js";
import { isLoopback } from "./origin.js";
import { Problem } from "./problem.js";

/** @import { Overlay } from "./serve.js" */

/**
 * @param {string} folder
 * @param {string} origin
 * @returns {Promise<Overlay>}
 */
export async function sandboxOverlay(folder, origin) {
  // Its script runs in the page.
  if (!isLoopback(new URL(origin).hostname)) throw new Problem("--sandbox must be on this machine");
  /** @param {string} path */
  const get = (path) => fetch(origin + path, { signal: AbortSignal.timeout(10_000) }).then((reply) => reply.text()).catch(() => "");
  const [page, config, wallets] = await Promise.all([get("/"), get("/config.json"), get("/demo-wallet.js")]);
  const script = /<script id='demo-wallet'.*?<\/script>/.exec(page)?.[0];
  if (!script) throw new Problem(`no sandbox's checkout answers at ${origin}; start one with: paypane demo --port ${new URL(origin).port}`);
  const { apiBaseUrl, chains, merchants, walletConnect } = JSON.parse(config);
  const theirs = { apiBaseUrl, chains, merchants, walletConnect };
  const isReplaced = new RegExp(`^(${Object.keys(theirs).join("|")})$`, "i");

  return async (path) => {
    if (path === "/demo-wallet.js") return { type: "text/javascript", content: wallets };
    if (path === "/index.html" || path === "/subscribe.html") {
      return { type: "text/html; charset=utf-8", content: (await readFile(join(folder, path), "utf8")).replace("</head>", () => `${script}</head>`) };
    }
    // A broken config is served as it is, for the page to name its mistake.
    if (path !== "/config.json" || !(await readConfig(folder).catch(() => undefined))) return undefined;
    const own = parse(decodeText(await readFile(join(folder, path))).text);
    return { type: "application/json", content: JSON.stringify({ ...Object.fromEntries(Object.entries(own).filter(([key]) => !isReplaced.test(key))), ...theirs }) };
  };
}
