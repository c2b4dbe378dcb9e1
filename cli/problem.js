/** Something that the user can fix. Its message is all that they are shown. */
export class Problem extends Error {
  name = "Problem";
}

/**
 * A word of a command that is printed to be pasted.
 * @param {string} word
 */
export function quoted(word) {
  const safe = word.startsWith("-") ? `./${word}` : word;
  if (/^[\w@%+=:,./-]+$/.test(safe)) return safe;
  return process.platform === "win32" ? `"${safe}"` : `'${safe.replaceAll("'", "'\\''")}'`;
}
