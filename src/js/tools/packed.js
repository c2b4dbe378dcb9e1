// A release build replaces this file with the wasm and the shipped locales and themes, for use from a folder.

/** @type {Uint8Array | undefined} */
export const wasm = undefined;

/** @type {Record<string, string>} */
export const files = {};
