/** Unix milliseconds that do not jump when the device's clock is set. */
export const now = () => performance.timeOrigin + performance.now();

/** @param {number} millis */
export const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

export const random = () => crypto.getRandomValues(new Uint32Array(1))[0];
