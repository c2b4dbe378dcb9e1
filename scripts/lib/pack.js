// Writes the npm packages to release/, from dist/ and the folder of programs that it is given.
import { execSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { create } from "tar";
import { EXE, MANIFEST, PLATFORM } from "../../cli/programs.js";
import { anvil, artifacts } from "../../crates/sandbox/chain/artifacts.js";

const [binaries = ""] = process.argv.slice(2);
if (!existsSync("dist/index.html")) throw new Error("dist/ holds no built site; run scripts/build");
mkdirSync("release", { recursive: true });
for (const name of readdirSync("release")) if (name.endsWith(".tgz")) rmSync(join("release", name));

await Promise.all([packProgram("relay", "The relay, for `paypane relay`"), packProgram("sandbox", "The local chains and invoice API, for `paypane demo`", addChain)]);
console.log(`Wrote release/${execSync("npm pack --silent --pack-destination release", { encoding: "utf8" }).trim()}`);

/** @type {(program: string, description: string, addMore?: (folder: string) => void) => Promise<void>} */
async function packProgram(program, description, addMore) {
  const [name, folder] = [`paypane-${program}-${PLATFORM}`, mkdtempSync(join(tmpdir(), "paypane-pack-"))];
  const { version, license, engines } = MANIFEST;
  try {
    mkdirSync(join(folder, "bin"));
    copyFileSync(join(binaries, `paypane-${program}${EXE}`), join(folder, `bin/paypane-${program}${EXE}`));
    copyFileSync("LICENSE", join(folder, "LICENSE"));
    const manifest = { name, version, description, private: true, type: "module", license, engines, os: [process.platform], cpu: [process.arch], preferUnplugged: true };
    writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
    addMore?.(folder);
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
  writeFileSync(join(folder, "THIRD-PARTY.txt"), [...new Set([...compiledIn.map((name) => `node_modules/${name}`), ...bundled])].map(notice).join("\n\n"));
}

/** @param {string} folder A package's. */
function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file)).map((file) => readFileSync(join(folder, file), "utf8"));
  return [`== ${name} ${version} (${license})`, ...texts].join("\n");
}
