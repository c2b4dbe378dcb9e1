import type { Events, Message, OfInvoice, OfPlan, Theme } from "./shapes.js";

/** Takes `base-url`, `invoice` or `plan`, and `theme`, `lang`, `token`, `session`, `signature`, `reference`, `display`, `title` and `link-label`. */
export class PaypaneElement extends HTMLElement {
  /** Starts the checkout unseen, while there is no id. */
  preload(): void;
  addEventListener<Type extends keyof Events>(
    type: Type,
    listener: (event: CustomEvent<Message<Type, Partial<OfInvoice & OfPlan>>>) => void,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(type: string, listener: EventListenerOrEventListenerObject, options?: boolean | AddEventListenerOptions): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "paypane-checkout": PaypaneElement;
  }
}

/** Written out, so that these types also load where React's are not installed. */
interface JsxAttributes extends Partial<Record<"invoice" | "plan" | "token" | "session" | "signature" | "reference" | "lang" | "title" | "link-label", string | null>> {
  "base-url": string;
  theme?: Theme;
  display?: "counter";
  id?: string;
  class?: string;
  className?: string;
  hidden?: boolean;
  style?: object;
  key?: string | number | bigint | null;
  ref?: { current: PaypaneElement | null } | ((element: PaypaneElement | null) => void) | null;
}

type JsxListeners = { [Type in keyof Events as `on${Type}`]?: (event: CustomEvent<Message<Type, Partial<OfInvoice & OfPlan>>>) => void };

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      "paypane-checkout": JsxAttributes & JsxListeners;
    }
  }
}
