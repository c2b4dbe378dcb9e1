// Writes embed.js and embed.d.ts into a site, from the package's source.
import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { BROWSERS } from "./browsers.js";

/** @param {string} site */
export function writeEmbed(site) {
  // ASCII, since a script is read in the charset of the shop's page.
  buildSync({ entryPoints: ["embed/script.js"], outfile: `${site}/embed.js`, bundle: true, minify: true, charset: "ascii", target: BROWSERS });

  const shapes = readFileSync("embed/types/shapes.d.ts", "utf8").replace(/^export /gm, "").replace(/^(?=.)/gm, "  ");
  const warning = "/** The types of embed.js. Fulfil orders on the webhook or a server-side read, never on these events. */";
  writeFileSync(`${site}/embed.d.ts`, `${warning}\ndeclare namespace Paypane {\n${shapes}}\n\ndeclare var Paypane: Paypane.Api;\n`);
}
