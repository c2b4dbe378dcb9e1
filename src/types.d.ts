interface Window {
  ethereum?: { request(request: { method: string; params: unknown[] }): unknown };
  /** Downloads that were begun before the wasm arrived, by URL. */
  paypaneEarly?: Map<string, Promise<Response | undefined>>;
  /** The text of the language file that was guessed. */
  paypaneLocale?: Promise<string>;
  /** In a preloaded frame: resolves when the URL has become a checkout's. */
  paypaneLaunch?: Promise<void>;
  paypaneWallets?: import("./js/discovery.js").Wallets;
  /** Which wasm an invoice's page runs. */
  paypaneWay?: "router" | "deposit";
}

// What wasm-bindgen generates for each binary.
declare module "*/paypane.js" {
  export default function init(options: { module_or_path: Response }): Promise<unknown>;
}

declare module "*/deposit.js" {
  export default function init(options: { module_or_path: Response }): Promise<unknown>;
}

declare module "*/subscribe.js" {
  export default function init(options: { module_or_path: Response }): Promise<unknown>;
}

declare module "*/pairing.js" {
  export default function init(options: { module_or_path: URL }): Promise<unknown>;
  export class Pairing {
    constructor(ports: object, settings: string);
    request(ticket: number, call: string): void;
    opened(): void;
    closed(): void;
    received(text: string): void;
    tick(): void;
    returned(): void;
    choseApp(app: string): void;
  }
}

declare module "*/tools.js" {
  export default function init(options?: { module_or_path: Uint8Array }): Promise<unknown>;
  export class Gallery {
    constructor(config: Uint8Array | undefined);
    /** JSON: `{samples: string[], languages: [tag, name][], error?: string}`. */
    contents(): string;
    show(index: number, language: string, locale?: Uint8Array, planLocale?: Uint8Array): void;
  }
  /** JSON: `{verdict, kind, subject, text}[]`. */
  export function checkSite(): Promise<string>;
  /** The same. */
  export function inspectId(id: string): Promise<string>;
  /** JSON: "ready", "notReady" or "notTried". */
  export function readiness(findings: string): string;
  /** JSON: `{parts}`, or `{findings}` for text that is no ABI. */
  export function outlineAbi(abi: string): string;
  /** JSON: `{findings, setting?}`. */
  export function tryAbi(abi: string, picks: string): Promise<string>;
  /** JSON: `{findings, chainId?, setting?, meanings}`. Each text may be empty. */
  export function learnRouter(invoices: string, chainId: string, address: string, onProgress: (text: string) => void): Promise<string>;
  /** JSON: `{chains: {id, name}[], pairing?: {relayUrl}, allowedOrigins: string[]}`. */
  export function outlineConfig(config: Uint8Array): string;
}
