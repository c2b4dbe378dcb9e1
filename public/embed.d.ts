/** The types of embed.js. Fulfil orders on the webhook or a server-side read, never on these events. */
declare namespace Paypane {
  type Theme = "light" | "dark" | "auto";

  interface Appearance {
    theme?: Theme;
    /** A language tag, such as `de` or `pt-BR`. */
    lang?: string;
  }

  interface Options extends Appearance {
    /** The invoice's id. */
    invoice?: string;
    plan?: string;
    /** The symbol of the token to preselect. */
    token?: string;
    /** Pepay's `session_token` and `signature`, from creating the invoice. */
    session?: string;
    signature?: string;
    /** Where the checkout is hosted. Defaults to the folder that embed.js was loaded from. */
    baseUrl?: string;
  }

  interface FrameOptions extends Options {
    /** Names the frame for screen readers. */
    title?: string;
    /** Names the modal's close button. */
    closeLabel?: string;
  }

  interface RedirectOptions extends Options {
    successUrl?: string;
    cancelUrl?: string;
  }

  interface Events {
    ready: {};
    resize: { height: number };
    submitted: { txHash?: string };
    paid: { txHash?: string };
    expired: {};
    error: { code: string };
    close: {};
  }

  type Message<Type extends keyof Events> = { source: "paypane"; version: 1; type: Type; invoiceId: string } & Events[Type];

  interface Handle {
    /** Every event but `resize` fires at most once. */
    on<Type extends keyof Events>(type: Type, listener: (message: Message<Type>) => void): Handle;
    update(appearance: Appearance): Handle;
    /** Removes the frame and every listener. */
    destroy(): void;
  }

  interface Api {
    /** Opens a modal. */
    open(options: FrameOptions): Handle;
    /** Adds an inline frame to an element, or to the one that a selector finds. */
    mount(target: Element | string, options: FrameOptions): Handle;
    /** Sends this page to the checkout. */
    redirect(options: RedirectOptions): void;
  }
}

declare var Paypane: Paypane.Api;
