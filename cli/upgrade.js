import { existsSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { readConfig } from "./config.js";
import { isBrokenLink, readIfThere } from "./files.js";
import { findHosting, uploadStep } from "./hosts.js";
import { install, requireAssetsHere } from "./install.js";
import { withLock } from "./lock.js";
import { addMerchants, hasMerchants, readMerchants } from "./merchants.js";
import { Problem, quoted } from "./problem.js";
import { readRecord, requireSite } from "./record.js";

/**
 * @param {string} folder
 * @param {{merchant?: string[]}} options
 */
export async function upgrade(folder, options) {
  const merchants = options.merchant && readMerchants(options.merchant.join());
  if (readRecord(folder) && !existsSync(join(folder, "index.html")) && !existsSync(join(folder, "config.json"))) {
    throw new Problem(`init did not finish in ${folder}, and nothing was changed. Run paypane init again`);
  }
  if (!readRecord(folder)) requireSite(folder);
  requireAssetsHere(folder);
  const config = await requireConfig(folder, Boolean(merchants));

  const notes = await withLock(folder, () => {
    const hosting = findHosting(folder, readRecord(folder)?.hosting, config?.allowedOrigins ?? []);
    // First, since the new page refuses a config without them.
    const added = merchants ? [addMerchants(folder, merchants)] : [];
    return [...added, ...install(folder, hosting), `Upgraded ${folder}. ${uploadStep(hosting, folder)}`];
  });
  console.log(notes.join("\n"));
}

/**
 * Stops unless the new page will take payments with this config. One that is only on the server takes the owner's word.
 * @param {string} folder
 * @param {boolean} isMerchantGiven
 */
async function requireConfig(folder, isMerchantGiven) {
  const path = join(folder, "config.json");
  const file = readIfThere(path);
  const config = file && (await readConfig(folder).catch((error) => Promise.reject(error instanceof Problem ? new Problem(`${error.message}. Nothing was changed`) : error)));
  if (isMerchantGiven || (file && hasMerchants(file))) return config;
  const cause = file ? "has no merchants" : isBrokenLink(path) ? `is a link to ${readlinkSync(path)}, which is not here, so its merchants are not known` : "is missing";
  throw new Problem(
    `${path} ${cause}. Without them this release refuses router invoices and plans, so nothing was changed. ` +
      `Run: paypane upgrade ${quoted(folder)} --merchant <your id>, or --merchant any to show anyone's invoices`,
  );
}
