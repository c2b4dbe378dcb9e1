import { readConfig } from "./config.js";
import { install } from "./install.js";
import { Problem } from "./problem.js";
import { readRecord, requireSite } from "./record.js";

/** @param {string} folder */
export async function upgrade(folder) {
  if (!readRecord(folder)) requireSite(folder);
  console.log([...install(folder), `Upgraded ${folder}. Upload assets/ before the rest, so that no page names a file that is not there yet.`].join("\n"));
  await readConfig(folder).catch((error) => {
    if (!(error instanceof Problem)) throw error;
    console.error(`Warning: ${error.message}`);
  });
}
