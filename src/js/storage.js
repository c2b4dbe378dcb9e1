// Where localStorage throws or is full, a record can go in this tab's history entry, which also survives a reload.

/** @returns {Record<string, string>} */
const spare = () => ({ ...history.state?.paypane });

/**
 * @template T
 * @param {() => T} action
 */
function attempt(action) {
  try {
    return action() ?? true;
  } catch {
    return false;
  }
}

/**
 * Each key, then its value, for the values that hold `text` in any letter case. A key that is in both places comes twice.
 * @param {string} prefix
 * @param {string} text
 */
export function entries(prefix, text) {
  const found = Object.entries(spare());
  attempt(() => {
    for (const key of Object.keys(localStorage)) if (key.startsWith(prefix)) found.push([key, localStorage.getItem(key) ?? ""]);
  });
  const wanted = text.toLowerCase();
  return found.filter(([key, value]) => key.startsWith(prefix) && typeof value === "string" && value.toLowerCase().includes(wanted)).flat();
}

/**
 * @param {string} key
 * @param {string} value
 */
export function share(key, value) {
  return attempt(() => localStorage.setItem(key, value));
}

/**
 * @param {string} key
 * @param {string} value
 */
export function set(key, value) {
  return share(key, value) || attempt(() => history.replaceState({ ...history.state, paypane: { ...spare(), [key]: value } }, ""));
}

/** @param {string} key */
export function remove(key) {
  attempt(() => localStorage.removeItem(key));
  const { [key]: removed, ...paypane } = spare();
  if (removed !== undefined) attempt(() => history.replaceState({ ...history.state, paypane }, ""));
}

/**
 * Resolves to a function that releases the lock, or to null if another tab has it. Without Web Locks it is always
 * granted, and the stored record alone keeps tabs apart.
 * @param {string} name
 * @returns {Promise<Function | null>}
 */
export function lock(name) {
  return new Promise((resolve, reject) => {
    /** @param {Lock | null} held */
    const hold = (held) => (held ? new Promise((release) => resolve(release)) : resolve(null));
    navigator.locks.request(name, { ifAvailable: true }, hold).catch(reject);
  }).catch(() => () => {});
}
