/**
 * Allows the comments and trailing commas of a hand-edited file.
 * @param {string} text
 * @returns {Record<string, unknown> | undefined}
 */
export function parse(text) {
  try {
    // A string or a comment that never ends still matches. Otherwise each later quote would start the search again.
    const bare = text.replace(/("(?:\\[^]|[^"\\])*"?)|\/\/.*|\/\*[^]*?(?:\*\/|$)/g, "$1");
    return JSON.parse(bare.replace(/("(?:\\[^]|[^"\\])*"?)|,(?=\s*[}\]])/g, "$1"));
  } catch {
    return undefined;
  }
}

/**
 * The config's keys may be written in any case.
 * @type {(config: unknown, name: string) => unknown}
 */
export const setting = (config, name) => Object.entries(config ?? {}).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
