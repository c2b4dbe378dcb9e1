// The notices that other people's work asks for when it is passed on.
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

/** Who holds the copyright, for the packages that come with no licence file. Each is offered under the MIT licence. */
const HOLDERS = new Map([
  ["@foundry-rs/anvil", "2021 Georgios Konstantopoulos"],
  ["@openzeppelin/contracts", "2016-2026 Zeppelin Group Ltd"],
  ["uint8arrays", "Alex Potsides"],
]);

/** @param {string[]} folders The packages'. */
export const notices = (folders) => [...new Set(folders.map(notice))].join("\n\n");

/** @param {string} folder */
function notice(folder) {
  const { name, version, license, repository } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const source = /https:\/\/[^#]+?(?=(\.git)?(#|$))/.exec(repository?.url ?? repository)?.[0];
  const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file)).map((file) => readFileSync(join(folder, file), "utf8"));
  return [`== ${name} ${version} (${license})`, ...(source ? [`Source: ${source}`] : []), "", ...(texts.length > 0 ? texts : [mitLicence(name)])].join("\n");
}

/** @param {string} name */
function mitLicence(name) {
  if (!HOLDERS.has(name)) throw new Error(`${name} has no licence file; add its notice to scripts/lib/notices.js`);
  return readFileSync("LICENSE", "utf8").replace(/^Copyright .*/m, `Copyright (c) ${HOLDERS.get(name)}`);
}
