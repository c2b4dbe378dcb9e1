// Writes the npm packages to release/, from dist/ and the folder of programs that it is given.
import { execSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { create } from "tar";
import { EXE, MANIFEST, PLATFORM } from "../../cli/programs.js";
import { anvil, artifacts } from "../../crates/sandbox/chain/artifacts.js";
import { notices } from "./notices.js";

const NOTICES = "THIRD-PARTY.txt";
const PREFACE = `Paypane's own code is under the licence in LICENSE. This package also holds the work below, each under its own.

bin/anvil is Foundry's build, unchanged. chain/artifacts.js holds Uniswap's contracts as Uniswap compiled them, unchanged,
and Paypane's test contracts, which are compiled with OpenZeppelin's. The source of each is at the address and version given.
By its own terms, the licence of Uniswap's core became the GNU GPL, version 2 or later, no later than 1 April 2023.
That licence's text is below too.`;

const [binaries = ""] = process.argv.slice(2);
if (!existsSync("dist/index.html")) throw new Error("dist/ holds no built site; run scripts/build");
mkdirSync("release", { recursive: true });
for (const name of readdirSync("release")) if (name.endsWith(".tgz")) rmSync(join("release", name));

await Promise.all([packProgram("relay", "The relay, for `paypane relay`"), packProgram("sandbox", "The local chains and invoice API, for `paypane demo`", addChain)]);
console.log(`Wrote release/${execSync("npm pack --silent --pack-destination release", { encoding: "utf8" }).trim()}`);

/** @type {(program: string, description: string, addMore?: (folder: string) => void) => Promise<void>} */
async function packProgram(program, description, addMore) {
  const [name, folder] = [`paypane-${program}-${PLATFORM}`, mkdtempSync(join(tmpdir(), "paypane-pack-"))];
  const { version, engines } = MANIFEST;
  try {
    mkdirSync(join(folder, "bin"));
    copyFileSync(join(binaries, `paypane-${program}${EXE}`), join(folder, `bin/paypane-${program}${EXE}`));
    copyFileSync("LICENSE", join(folder, "LICENSE"));
    addMore?.(folder);
    const license = existsSync(join(folder, NOTICES)) ? `SEE LICENSE IN ${NOTICES}` : MANIFEST.license;
    const manifest = { name, version, description, private: true, type: "module", license, engines, os: [process.platform], cpu: [process.arch], preferUnplugged: true };
    writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
    const file = `release/${name}-${version}.tgz`;
    await create({ file, cwd: folder, prefix: "package", gzip: { level: 3 }, portable: true, mtime: new Date("2026-01-01T00:00:00Z") }, readdirSync(folder));
    console.log(`Wrote ${file}`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * The chain's script with its libraries, the node, and the contracts compiled, so that the package needs no other.
 * @param {string} folder
 */
function addChain(folder) {
  const chain = join(folder, "chain");
  const { metafile } = buildSync({
    entryPoints: ["crates/sandbox/chain/start.js"],
    outdir: chain,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: ["./artifacts.js"],
    banner: { js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);' },
    metafile: true,
    logLevel: "error",
  });
  const compiled = Object.fromEntries(Object.entries(artifacts()).map(([name, { abi, bytecode }]) => [name, { abi, bytecode }]));
  const source = ['import { fileURLToPath } from "node:url";', `export const anvil = fileURLToPath(new URL("../bin/anvil${EXE}", import.meta.url));`, `export const artifacts = () => (${JSON.stringify(compiled)});`];
  writeFileSync(join(chain, "artifacts.js"), source.join("\n"));
  copyFileSync(anvil, join(folder, `bin/anvil${EXE}`));
  copyFileSync("crates/sandbox/pairing/phone.html", join(chain, "phone.html"));

  const bundled = Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const compiledIn = ["@foundry-rs/anvil", "@openzeppelin/contracts", "@uniswap/v3-core", "@uniswap/v3-periphery", "@uniswap/swap-router-contracts"];
  writeFileSync(join(folder, NOTICES), `${PREFACE}\n\n${notices([...compiledIn.map((name) => `node_modules/${name}`), ...new Set(bundled)])}`);
}
