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
  /** `counter` is for a screen that faces the customer. A modal ignores it. */
  display?: "counter";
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

export interface PreloadOptions extends Pick<Options, "baseUrl" | "lang"> {
  /** It will be given a plan, not an invoice. */
  plan?: boolean;
  /** Waits until the pointer or the focus enters this element, or the one that this selector finds. */
  on?: Element | string;
}

/** The same options, for a subscription plan. */
export type ForPlan<Base> = Omit<Base, "invoice" | "token" | "session" | "signature"> & {
  plan: string;
  invoice?: undefined;
  /** Your own name for the subscriber, which their wallet signs. */
  reference?: string;
};

/** The same options, where what your server makes may be a promise. The frame shows at once, and waits for it. */
export type Later<Base> = {
  [Name in keyof Base]: Name extends "invoice" | "plan" | "session" | "signature" | "reference" ? Base[Name] | (string extends Base[Name] ? PromiseLike<string> : never) : Base[Name];
};

export type AnyOptions = Partial<FrameOptions & RedirectOptions & { plan: string; reference: string }>;

export interface Events {
  ready: {};
  resize: { height: number };
  progress: { step: string; code: string | null };
  submitted: { txHash?: string };
  paid: { txHash?: string };
  /** `new` is false for a subscription that was found, not made. */
  subscribed: { payer: string; txHash: string; new: boolean };
  /** `txHash` is that of the transaction that began it. */
  unsubscribed: { payer: string; txHash: string };
  expired: {};
  error: { code: string };
  close: {};
  busy: {};
}

export type OfInvoice = { invoiceId: string };
export type OfPlan = { planId: string };

export type Message<Type extends keyof Events, Subject = OfInvoice> = { source: "paypane"; version: 1; type: Type } & Subject & Events[Type];

export interface Handle<Subject = OfInvoice> {
  /** Every event but `resize`, `progress` and `busy` fires at most once. */
  on<Type extends keyof Events>(type: Type, listener: (message: Message<Type, Subject>) => void): Handle<Subject>;
  /** A key that is left out stays as it is. One that is `undefined` goes back to the default. */
  update(appearance: Appearance): Handle<Subject>;
  /** Removes the frame and every listener. */
  destroy(): void;
}

/** `Needs` is what every call must be given as well. */
export interface Api<Needs = {}> {
  /** Opens a modal. */
  open(options: Later<ForPlan<FrameOptions>> & Needs): Handle<OfPlan>;
  open(options: Later<FrameOptions> & Needs): Handle;
  /** Adds an inline frame to an element, or to the one that a selector finds. */
  mount(target: Element | string, options: Later<ForPlan<FrameOptions>> & Needs): Handle<OfPlan>;
  mount(target: Element | string, options: Later<FrameOptions> & Needs): Handle;
  /** Starts the checkout unseen, for the next `open` or `mount`. */
  preload(...options: {} extends Needs ? [options?: PreloadOptions] : [options: PreloadOptions & Needs]): void;
  /** Sends this page to the checkout. */
  redirect(options: (RedirectOptions | ForPlan<RedirectOptions>) & Needs): void;
}
