import type { Events, Message, OfInvoice, OfPlan } from "./shapes.js";

/** Takes `base-url`, `invoice` or `plan`, and `theme`, `lang`, `token`, `session`, `signature` and `title`. */
export class PaypaneElement extends HTMLElement {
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
