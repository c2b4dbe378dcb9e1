export type Theme = "light" | "dark" | "auto";

export interface Appearance {
  theme?: Theme;
  /** A language tag, such as `de` or `pt-BR`. */
  lang?: string;
}

export interface Options extends Appearance {
  /** The invoice's id. */
  invoice: string;
  /** The symbol of the token to preselect. */
  token?: string;
  /** Pepay's `session_token`, from creating the invoice. */
  session?: string;
  /** Pepay's `signature`, from creating the invoice. */
  signature?: string;
  /** Where the checkout is hosted. In embed.js it defaults to the folder that the script was loaded from. */
  baseUrl?: string;
}

export interface FrameOptions extends Options {
  /** Names the frame for screen readers. */
  title?: string;
  /** Names the modal's close button. */
  closeLabel?: string;
  /** The text of the link that stands in for a frame that does not start. */
  linkLabel?: string;
}

export interface RedirectOptions extends Options {
  successUrl?: string;
  cancelUrl?: string;
}

/** The same options, for a subscription plan. */
export type ForPlan<Base> = Omit<Base, "invoice" | "token" | "session" | "signature"> & { plan: string; invoice?: undefined };

export type AnyOptions = Partial<FrameOptions & RedirectOptions & { plan: string }>;

export interface Events {
  ready: {};
  resize: { height: number };
  submitted: { txHash?: string };
  paid: { txHash?: string };
  subscribed: { payer: string; txHash: string };
  expired: {};
  error: { code: string };
  close: {};
  busy: {};
}

export type OfInvoice = { invoiceId: string };
export type OfPlan = { planId: string };

export type Message<Type extends keyof Events, Subject = OfInvoice> = { source: "paypane"; version: 1; type: Type } & Subject & Events[Type];

export interface Handle<Subject = OfInvoice> {
  /** Every event but `resize` and `busy` fires at most once. */
  on<Type extends keyof Events>(type: Type, listener: (message: Message<Type, Subject>) => void): Handle<Subject>;
  /** A key that is left out stays as it is. One that is `undefined` goes back to the default. */
  update(appearance: Appearance): Handle<Subject>;
  /** Removes the frame and every listener. */
  destroy(): void;
}

/** `Needs` is what every call must be given as well. */
export interface Api<Needs = {}> {
  /** Opens a modal. */
  open(options: ForPlan<FrameOptions> & Needs): Handle<OfPlan>;
  open(options: FrameOptions & Needs): Handle;
  /** Adds an inline frame to an element, or to the one that a selector finds. */
  mount(target: Element | string, options: ForPlan<FrameOptions> & Needs): Handle<OfPlan>;
  mount(target: Element | string, options: FrameOptions & Needs): Handle;
  /** Sends this page to the checkout. */
  redirect(options: (RedirectOptions | ForPlan<RedirectOptions>) & Needs): void;
}
