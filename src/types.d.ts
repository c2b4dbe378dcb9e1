interface Window {
  /** Downloads that were begun before the wasm arrived, by URL. */
  paypaneEarly?: Map<string, Promise<Response | undefined>>;
  ethereum?: import("./js/wallet.js").Provider;
}

// What wasm-bindgen generates for each binary.
declare module "*/paypane.js" {
  /** Runs the first stage. */
  export default function init(options: { module_or_path: string | Uint8Array }): Promise<WebAssembly.Exports>;
}

declare module "*/tools.js" {
  export default function init(options?: { module_or_path: Uint8Array }): Promise<unknown>;
  /** JSON: `{samples: string[], languages: [tag, name][], error?: string}`. */
  export function openGallery(config: Uint8Array | undefined): string;
  export function showSample(index: number, language: string, locale: Uint8Array | undefined): void;
  /** JSON: `{verdict, subject, text}[]`. */
  export function checkSetup(): Promise<string>;
}
