// The part of the set-up check that reads the host's own headers.

/** @import { Finding } from "./findings.js" */

/** @param {string | URL} url */
export const get = (url) => fetch(url, { cache: "no-store", signal: AbortSignal.timeout(8000) }).catch(() => undefined);

/**
 * Whether a source of a policy takes in an origin. It may leave out the scheme, and have `*` for a subdomain or a port.
 * @param {string} source
 * @param {string} origin
 */
function covers(source, origin) {
  const { protocol, hostname, port } = new URL(origin);
  const [, scheme = protocol, host = "", wanted = ""] = /^(?:(https?:)(?:\/\/|$))?([^/]*?)(?::(\d+|\*))?\/?$/.exec(source.toLowerCase()) ?? ["", "none"];
  if (source === "*" || (scheme === protocol && !host)) return true;
  const isHost = host.startsWith("*") ? hostname.endsWith(host.slice(1)) : host === hostname;
  return [protocol, "http:"].includes(scheme) && isHost && (wanted === "*" || wanted.replace(/^(80|443)$/, "") === port);
}

/**
 * @param {string | undefined} pairingRelay
 * @param {string[]} allowedOrigins
 */
export async function checkHeaders(pairingRelay, allowedOrigins) {
  /** @type {Finding[]} */
  const findings = [];
  /** @type {(holds: unknown, subject: string, good: string, bad: string, verdict?: "warn" | "fail") => void} */
  const expect = (holds, subject, good, bad, verdict = "warn") => {
    findings.push({ verdict: holds ? "pass" : verdict, subject, text: holds ? good : bad });
  };
  const index = await get("./");
  const page = new DOMParser().parseFromString((await index?.text()) ?? "", "text/html");
  const folder = new URL(".", location.href).pathname;
  const base = page.querySelector("base")?.getAttribute("href");
  expect(base === folder, "Base path", `The site is at ${folder}.`, `Change <base href> in index.html to "${folder}".`, "fail");
  expect(isSecureContext, "HTTPS", "The page is served securely.", "Serve it over HTTPS: wallets and tab locks need that.", "fail");

  const wasm = await get(/assets\/[\w.-]+\.wasm/.exec(page.documentElement.outerHTML)?.[0] ?? "");
  const type = wasm?.ok && wasm.headers.get("content-type");
  expect(type === "application/wasm", "Wasm type", "It is application/wasm.", "Serve .wasm files as application/wasm, so that they compile while they download.");
  expect(wasm?.headers.get("content-encoding"), "Compression", "The wasm is compressed.", "The wasm is sent uncompressed, at three times the size. Serve the .br or .gz file beside it.");
  expect(/max-age=\d{6}/.test(wasm?.headers.get("cache-control") ?? ""), "Asset caching", "Hashed assets are cached.", "Send Cache-Control: public, max-age=31536000, immutable for assets/.");

  const cached = [];
  for (const file of ["./", "config.json", "theme.css", "embed.js"]) {
    if (!/no-cache|no-store|max-age=0/.test((await get(file))?.headers.get("cache-control") ?? "")) cached.push(file === "./" ? "index.html" : file);
  }
  expect(cached.length === 0, "Revalidation", "Edits reach payers at once.", `Send Cache-Control: no-cache for ${cached.join(", ")}, or payers may keep old copies.`);

  const policy = index?.headers.get("content-security-policy") ?? "";
  expect(policy.includes("frame-ancestors"), "Framing", "frame-ancestors is set.", "Any site can frame this checkout. Send a Content-Security-Policy header with frame-ancestors 'self' and your shop's origin.");
  // A proxy may add a policy to its upstream's, and a shop must pass each.
  const framers = [...policy.matchAll(/frame-ancestors([^;,]*)/g)].map(([, sources]) => sources.split(/\s+/).filter((source) => source && !source.startsWith("'")));
  const example = framers.flat().find((source) => source.endsWith(".example.com"));
  if (example) findings.push({ verdict: "fail", subject: "frame-ancestors", text: `${example} is the docs' example. Put your shop's origin there.` });
  if (framers.length > 0) {
    const blocked = allowedOrigins.filter((origin) => origin !== location.origin && !framers.every((sources) => sources.some((source) => covers(source, origin))));
    const unheard = [...new Set(framers.flat())].filter((source) => ![location.origin, ...allowedOrigins].some((origin) => covers(source, origin)));
    expect(blocked.length === 0, "Allowed shops", "Each of allowedOrigins may frame the page.", `Add ${blocked.join(" ")} to frame-ancestors in the header, or that shop cannot embed the checkout.`);
    expect(unheard.length === 0, "Framing shops", "Each of frame-ancestors hears from the page.", `Add ${unheard.join(" ")} to allowedOrigins in config.json, or that shop can frame the checkout and hear of no payment.`);
  }
  expect(!/(script|default)-src/.test(policy), "Script policy", "It is left to the page.", "Take script-src and default-src out of the header. The page has its own; a header's goes stale with each upgrade, and stops some wallets in Firefox.");
  const reachable = /connect-src([^;]*)/.exec(policy)?.[1]?.split(/\s+/);
  if (pairingRelay && reachable) {
    const { origin, protocol } = new URL(pairingRelay);
    expect(reachable.some((source) => [origin, protocol, "*"].includes(source)), "WalletConnect", "The policy lets the page reach WalletConnect.", `Add ${origin} to connect-src in the header.`);
  }
  expect(!index?.headers.get("x-frame-options"), "X-Frame-Options", "It does not block embedding.", "This header stops your shop from embedding the checkout. Use frame-ancestors instead.");
  return findings;
}
