// Turns trunk's output, in the folder that it is given, into the site: bundled, hashed, precompressed, and under a strict policy.
import { createHash } from "node:crypto";
import { copyFileSync, cpSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { BROWSERS } from "./browsers.js";
import { writeEmbed } from "./embed.js";
import { writeLogos } from "./logos.js";

/** @param {string} path */
const read = (path) => readFileSync(path, "utf8");

const [site = "dist"] = process.argv.slice(2);
const languageRules = JSON.parse(read("crates/base/src/languages.json"));
/** The best settings take seconds for each wasm. */
const isDraft = process.env.TRUNK_PROFILE === "debug";
const brotli = { params: { [constants.BROTLI_PARAM_QUALITY]: isDraft ? 1 : 11 } };

writeEmbed(site);
// The gallery shows the embed's own modal.
cpSync("embed", `${site}/embed`, { recursive: true });
await writeLogos(`${site}/icons`);
copyFileSync("LICENSE", `${site}/LICENSE.txt`);
process.chdir(site);
mkdirSync("assets");

/** @param {import("esbuild").BuildOptions} options */
function bundle(options) {
  const { outputFiles } = buildSync({ absWorkingDir: process.cwd(), bundle: true, minify: true, write: false, charset: "utf8", target: BROWSERS, logLevel: "error", ...options });
  return outputFiles?.[0]?.text.trim() ?? "";
}

/**
 * Only hashed files are precompressed: a stale `.br` beside a file that people edit would hide their edit.
 * @param {string} name
 * @param {string | Buffer} content
 */
function asset(name, content) {
  const path = `assets/${name.replace(".", `-${createHash("sha256").update(content).digest("hex").slice(0, 12)}.`)}`;
  writeFileSync(path, content);
  writeFileSync(`${path}.br`, brotliCompressSync(content, brotli));
  writeFileSync(`${path}.gz`, gzipSync(content, { level: isDraft ? 1 : 9 }));
  return path;
}

/**
 * @param {string} file
 * @param {[string | RegExp, string][]} replacements
 */
function rewrite(file, replacements) {
  let html = read(file);
  for (const [from, to] of replacements) {
    if (html.search(from) < 0) throw new Error(`${file} has no ${from}`);
    html = html.replace(from, () => to);
  }
  writeFileSync(file, html.replace(/\n\s+/g, "\n"));
}

const languages = JSON.stringify({ shipped: readdirSync("locales").sort().map((name) => name.replace(".json", "")), ...languageRules });
const style = asset("style.css", bundle({ entryPoints: ["style/main.css"] }));
const skeletonStyle = asset("skeleton.css", bundle({ entryPoints: ["style/skeleton.css"] }));
const early = bundle({ stdin: { contents: 'import { begin } from "./js/early.js"; begin();', resolveDir: "." } });
const policy = [
  "default-src 'none'",
  `script-src 'self' 'wasm-unsafe-eval' 'sha256-${createHash("sha256").update(early).digest("base64")}'`,
  "style-src 'self'",
  "img-src 'self' data:",
  "font-src 'self' data:",
  // The config, which names the API and the RPCs, is read at run time. A host's own header can narrow this.
  "connect-src 'self' https: wss: http://localhost:* http://*.localhost:* http://127.0.0.1:* ws://localhost:* ws://127.0.0.1:*",
  "base-uri 'self'",
  "form-action 'none'",
];
rewrite("index.html", [
  ["js/pairing/client.js", asset("pairing.js", bundle({ entryPoints: ["js/pairing/client.js"], format: "esm" }))],
  ["pairing_bg.wasm", asset("pairing.wasm", readFileSync("pairing_bg.wasm"))],
]);
const page = read("index.html");
for (const [file, entry, binary] of [["index.html", "start", "paypane"], ["subscribe.html", "subscribe", "subscribe"]]) {
  const start = asset(`${entry}.js`, bundle({ entryPoints: [`js/${entry}.js`], format: "esm" }));
  // Chromium stops looking ahead for downloads at a policy, and a script waits for any stylesheet before it. So the
  // small downloads are named first, then come the policy and the script, and only then the stylesheets.
  const head = [
    `<link rel="preload" as="style" href="${style}">`,
    '<link rel="preload" as="style" href="theme.css">',
    `<link rel="modulepreload" href="${start}">`,
    `<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">`,
    `<script>${early}</script>`,
  ];
  writeFileSync(file, page);
  rewrite(file, [
    ['<html lang="en"', `<html lang="en" data-languages='${languages}'`],
    [/<!--.*-->|<link data-trunk .*>/g, ""],
    ["style/main.css", style],
    ["style/skeleton.css", skeletonStyle],
    ["js/start.js", start],
    ["paypane_bg.wasm", asset(`${binary}.wasm`, readFileSync(`${binary}_bg.wasm`))],
    [' data-deposit="deposit_bg.wasm"', binary === "paypane" ? ` data-deposit="${asset("deposit.wasm", readFileSync("deposit_bg.wasm"))}"` : ""],
    ["</title>", ["</title>", ...head].join("\n")],
  ]);
}

// One classic script that carries its wasm and data, so that the gallery also opens straight from a folder.
const packed = ["locales", "plan-locales", "themes"].flatMap((folder) => readdirSync(folder).sort().map((file) => `${folder}/${file}`));
const files = JSON.stringify(Object.fromEntries(packed.map((path) => [path, read(path)])));
writeFileSync("tools/packed.js", `export { default as wasm } from "../tools_bg.wasm"; export const files = ${files};`);
const tools = asset("tools.js", bundle({ entryPoints: ["tools/main.js"], loader: { ".wasm": "binary" }, define: { "import.meta.url": "location.href" } }));
const toolStyle = asset("tools.css", bundle({ entryPoints: ["style/tools.css"] }));
/** @type {[string, string][]} */
const toolAssets = [['type="module" src="tools/main.js"', `defer src="${tools}"`], ["style/tools.css", toolStyle]];
rewrite("gallery.html", [...toolAssets, ["style/main.css", style]]);
rewrite("check.html", toolAssets);

// The paypane command's copy of the page's config reader. No page loads it.
const reader = 'import { initSync } from "./config.js"; import module from "./config_bg.wasm"; initSync({ module }); export { readConfig } from "./config.js";';
writeFileSync("config-reader.mjs", bundle({ stdin: { contents: reader, resolveDir: "." }, format: "esm", loader: { ".wasm": "binary" } }));

for (const path of ["js", "style", "tools", "embed", ...["paypane", "deposit", "subscribe", "pairing", "tools", "config"].flatMap((name) => [`${name}.js`, `${name}_bg.wasm`])]) rmSync(path, { recursive: true });
