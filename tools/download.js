// Saves the theme with the edits on top, and never in a way that would wipe what the site's theme.css holds.
import { make } from "./dom.js";
import { endsCleanly, withEdits } from "./edits.js";

/**
 * As an editor may have saved it.
 * @param {Uint8Array} bytes
 */
const decode = (bytes) => new TextDecoder(bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8").decode(bytes);

/**
 * Returns what the designer should be told, if anything.
 * @param {Uint8Array | undefined} base A page that was opened from a folder cannot read theme.css, unless it is handed over.
 */
export async function downloadTheme(base) {
  const handed = await /** @type {HTMLInputElement} */ (document.getElementById("own-theme")).files?.[0]?.arrayBuffer();
  const known = base ?? (handed && new Uint8Array(handed));
  const start = known ? decode(known) : "/* Add this to the end of your theme.css. */\n";
  if (!endsCleanly(start)) return "Nothing was downloaded: theme.css leaves a bracket, a quote or a comment open, which would swallow your edits. Close it first.";
  const href = URL.createObjectURL(new Blob([withEdits(start)], { type: "text/css" }));
  Object.assign(make("a"), { href, download: known ? "theme.css" : "add-to-theme.css" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
  return "";
}
