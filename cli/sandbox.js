// Shows a site with a running sandbox's chains, merchant and demo wallets in place of its own, and changes no file.
import { readConfig } from "./config.js";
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
  if (!script) throw new Problem(`no sandbox's checkout answers at ${origin}; start one with: scripts/demo --port ${new URL(origin).port}`);
  const { apiBaseUrl, chains, merchants, walletConnect } = JSON.parse(config);
  const theirs = { apiBaseUrl, chains, merchants, walletConnect };
  const isReplaced = new RegExp(`^(${Object.keys(theirs).join("|")})$`, "i");

  return async (path, content) => {
    if (path === "demo-wallet.js") return wallets;
    if (content && /^(index|subscribe)\.html$/.test(path)) return String(content).replace("</head>", () => `${script}</head>`);
    // A broken config is served as it is, for the page to name its slip.
    const own = path === "config.json" && (await readConfig(folder).catch(() => undefined));
    return own ? JSON.stringify({ ...Object.fromEntries(Object.entries(own.file).filter(([key]) => !isReplaced.test(key))), ...theirs }) : content;
  };
}
