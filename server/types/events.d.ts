/** The `inv_…` id or the on-chain one. `invoices.get` takes both. */
type OfInvoice = { invoiceId: string; merchantOrderId?: string };
/** Usually the on-chain id. `plans.get` takes both. */
type OfPlan = { planId: string; chainId?: number };
/** `subscriptionId` is the `sub_…` id or the on-chain number. */
type OfSubscription = { subscriptionId: string; subscriber?: string } & Partial<OfPlan>;

/** Each event's fields. Only its id is in every published form. */
export interface WebhookData {
  "merchant.registered": { merchantId: string; onChainMerchantId?: string; txHash?: string; chainId?: number };
  "plan.created": OfPlan & { externalPlanCode?: string; txHash?: string };
  "plan.deactivated": OfPlan;
  "subscription.created": OfSubscription;
  "subscription.charged": OfSubscription & { cyclesCharged?: number; amount?: string };
  "subscription.charge_failed": OfSubscription & { errorCode?: string; errorMessage?: string };
  "subscription.expired": OfSubscription & { lastCyclesCharged?: number; reason?: string };
  "subscription.cancelled": OfSubscription & { cancelledBy?: string };
  "subscription.resubscribed": OfSubscription & { newAnchorTime?: string | number };
  "payment.confirmed": OfInvoice & { txHash?: string; amountPaid?: string; merchantNet?: string };
  "payment.expired": OfInvoice;
}

export type WebhookEvent =
  | { [Type in keyof WebhookData]: { type: Type; data: WebhookData[Type] } }[keyof WebhookData]
  /** Authentic, and none of the above. Answer it with 200. */
  | { type: "unknown"; name: string; data: Record<string, unknown> };
