// Where localStorage throws or is full, records go in this tab's history entry, which also survives a reload.

const LONGEST_RECORD = 20_000;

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
 * As JSON. An overlong value is cut, so that it reads as rubbish and hides no other record.
 * @param {string} prefix
 */
export function entries(prefix) {
  /** @type {Record<string, string | undefined>} */
  const found = {};
  attempt(() => {
    for (const key of Object.keys(localStorage)) {
      if (key.startsWith(prefix)) found[key] = localStorage.getItem(key)?.slice(0, LONGEST_RECORD).replace(/\p{Cs}/gu, "");
    }
  });
  for (const [key, value] of Object.entries(spare())) if (key.startsWith(prefix)) found[key] = value;
  return JSON.stringify(found);
}

/**
 * @param {string} key
 * @param {string} value
 */
export function set(key, value) {
  const isShared = !(key in spare()) && attempt(() => localStorage.setItem(key, value));
  return isShared || attempt(() => history.replaceState({ paypane: { ...spare(), [key]: value } }, ""));
}

/** @param {string} key */
export function remove(key) {
  attempt(() => localStorage.removeItem(key));
  const { [key]: removed, ...paypane } = spare();
  if (removed !== undefined) attempt(() => history.replaceState({ paypane }, ""));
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
