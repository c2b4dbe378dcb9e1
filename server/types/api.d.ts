export type Hex = `0x${string}`;

export interface List<Row> {
  data: Row[];
  count: number;
}

/** In capitals. The API may add others, and only `PAID` is paid. */
export type InvoiceStatus = "PENDING" | "PAID" | "EXPIRED" | "FAILED" | (string & {});

export interface InvoiceParams {
  /** Dollars, such as `"19.99"`. */
  amountUsd: string;
  merchantOrderId?: string;
  description?: string;
  tokenAddress?: string;
  referrerAddress?: string;
  referrerFeeBps?: number;
}

export interface InvoiceCreated {
  id: string;
  onChainInvoiceId: Hex;
  amountUsd: string;
  status: InvoiceStatus;
  merchantOrderId: string | null;
  description: string | null;
  createdAt: string;
  /** The API's own checkout. Yours is at `/pay/<id>` on your site. */
  payUrl: string;
}

export interface Invoice {
  id: string;
  merchantId: string;
  merchantOrderId?: string | null;
  /** Dollars. */
  amount: string;
  /** `USD` until it is paid, and then a token's symbol or address. */
  token: string;
  /** `pending` until it is paid. */
  chain: string;
  status: InvoiceStatus;
  onChainInvoiceId?: Hex | null;
  paymentMethod?: string | null;
  payerAddress?: string | null;
  txHash?: string | null;
  serviceFee?: string | null;
  merchantNet?: string | null;
  referrerAddress?: string | null;
  referrerFeeBps?: number | null;
  createdAt: string;
}

export interface PlanParams {
  /** Your own name for it: 3 to 64 of `a-z`, `0-9`, `_` and `-`. */
  externalPlanCode: string;
  tokenAddress: string;
  /** In the token's smallest unit: `"9990000"` is 9.99 USDC. */
  amount: string;
  monthsPerCycle: number;
  /** How long a charge may be late. */
  bufferTimeSeconds: number;
  metadata?: Record<string, unknown>;
  chainId: number;
}

export interface Plan extends Omit<PlanParams, "metadata"> {
  id: string;
  merchantId: string;
  onChainPlanId: Hex;
  tokenAddress: Hex;
  metadataHash: Hex;
  active: boolean;
  createdAt?: string;
}

export interface Subscription {
  id: string;
  planId: string;
  onChainSubId: string;
  subscriber: Hex;
  /** The same address. */
  subscriberAddress: Hex;
  status: "ACTIVE" | "CANCELLED" | "EXPIRED_BY_FAILURE" | "INACTIVATED_BY_PLAN_CLOSED" | (string & {});
  anchorTime?: string;
  anchorDay?: number;
  cyclesCharged?: number;
  nextDueAt?: string | null;
  chainId: number;
  createdAt?: string;
}

/** A call for your own wallet to send: `{ to, data: encodedTx }` on `chainId`. */
export interface Intent {
  to: Hex;
  chainId: number;
  encodedTx: Hex;
}

export interface PlanIntent extends Intent {
  /** The on-chain id. */
  planId: Hex;
  salt: Hex;
  metadataHash: Hex;
}

export interface CancelIntent extends Intent {
  onChainSubId: string;
}

export interface RegistrationParams {
  receiverAddress: string;
  metadata: Record<string, unknown>;
  chainId: number;
}

export interface MerchantRegistrationIntent extends Intent {
  metadataHash: Hex;
  metadataJson: string;
}

export interface Merchant {
  id: string;
  name: string;
  serviceFeeBps?: number;
  webhookUrl?: string | null;
  onChainMerchantId?: string | null;
  receiverAddress?: string | null;
}
