import type { CSSProperties, ReactElement } from "react";
import type { Events, ForPlan, FrameOptions, Message, OfInvoice, OfPlan } from "./shapes.js";

type Listeners<Subject> = {
  [Type in Exclude<keyof Events, "close"> as `on${Capitalize<Type>}`]?: (message: Message<Type, Subject>) => void;
};

type Inline = Omit<FrameOptions, "closeLabel">;

export type PaypaneCheckoutProps = { baseUrl: string; className?: string; style?: CSSProperties } & (
  | (Inline & { plan?: undefined } & Listeners<OfInvoice>)
  | (ForPlan<Inline> & Listeners<OfPlan>)
);

/** An inline checkout. A new `theme`, `lang` or listener applies without reloading it. */
export function PaypaneCheckout(props: PaypaneCheckoutProps): ReactElement;
