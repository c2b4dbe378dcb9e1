import type { CancelIntent, Invoice, InvoiceCreated, InvoiceParams, List, Merchant, MerchantRegistrationIntent, Plan, PlanIntent, PlanParams, RegistrationParams, Subscription } from "./api.js";
import type { WebhookEvent } from "./events.js";

export type * from "./api.js";
export type * from "./events.js";

export interface ApiClientConfig {
  /** Such as `https://api.butterpay.io`, or the sandbox's checkout. */
  baseUrl: string;
  /** Only `invoices.get` and `plans.get` work without it. */
  apiKey?: string | undefined;
  /** For each try. The default is 15,000. */
  timeoutMs?: number;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export class ApiClient {
  constructor(config: ApiClientConfig);
  invoices: {
    create(params: InvoiceParams): Promise<InvoiceCreated>;
    /** By the `inv_…` id or the on-chain one. */
    get(id: string): Promise<Invoice>;
  };
  plans: {
    /** The plan opens once your wallet has sent the intent. */
    create(params: PlanParams): Promise<PlanIntent>;
    list(): Promise<List<Plan>>;
    /** By the `pln_…` id or the on-chain one. A plan that is not open answers 404. */
    get(id: string): Promise<Plan>;
  };
  subscriptions: {
    list(params?: { status?: string }): Promise<List<Subscription>>;
    get(id: string): Promise<Subscription>;
    /** The subscription ends once your wallet has sent the intent. */
    cancelIntent(id: string): Promise<CancelIntent>;
  };
  merchants: {
    createRegistrationIntent(params: RegistrationParams): Promise<MerchantRegistrationIntent>;
    /** The key's own merchant. */
    me(): Promise<Merchant>;
  };
}

/** Its `message` is the API's own words, where it gave any. */
export class ApiError extends Error {
  private constructor();
  /** `undefined` if no answer came. */
  status: number | undefined;
  body: unknown;
  /** A create whose outcome is not known. Repeating it may make a second one. */
  mayHaveSucceeded: boolean;
  retryAfterSeconds: number | undefined;
}

/** The webhook is not the API's, is too old, or cannot be read. */
export class WebhookError extends Error {}

export type RawBody = string | Uint8Array | ArrayBuffer;

/**
 * @param body Exactly as it came, before any JSON parser.
 * @param signature The `X-ButterPay-Signature` header.
 */
export function verifyWebhook(body: RawBody, signature: string | string[] | null | undefined, secret: string | undefined, options?: { toleranceSeconds?: number }): Promise<WebhookEvent>;

/** Makes a webhook for a test. `time` is in Unix seconds. */
export function signWebhook(event: string | object, secret: string, options?: { time?: number }): Promise<{ body: string; signature: string; headers: Record<string, string> }>;
