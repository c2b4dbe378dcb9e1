/** Keeps the screen on. A browser lets go of the lock when the page is hidden, and may refuse one until a touch. */
export function keepAwake() {
  /** @type {Promise<WakeLockSentinel | undefined>} */
  let lock = Promise.resolve(undefined);
  const hold = () => {
    lock = lock.then((held) => (document.hidden || (held && !held.released) ? held : navigator.wakeLock?.request("screen"))).catch(() => undefined);
  };
  document.addEventListener("visibilitychange", hold);
  document.addEventListener("click", hold);
  hold();
}
