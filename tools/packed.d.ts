// The build writes packed.js: the wasm and the shipped locales and themes, so that the gallery opens from a folder.

export const wasm: Uint8Array;
export const files: Record<string, string>;
