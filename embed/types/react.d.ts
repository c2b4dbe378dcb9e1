import type { CSSProperties, ReactElement } from "react";
import type { Events, ForPlan, FrameOptions, Message, OfInvoice, OfPlan } from "./shapes.js";

type Listeners<Subject> = {
  [Type in Exclude<keyof Events, "close"> as `on${Capitalize<Type>}`]?: (message: Message<Type, Subject>) => void;
};

type Inline = Omit<FrameOptions, "closeLabel">;

/** An id, or nothing while it is being fetched. */
type Pending = string | null | undefined;

type Box = {
  baseUrl: string;
  className?: string;
  style?: CSSProperties;
  /** Starts the checkout unseen while there is no id. */
  preload?: boolean;
};
type InvoiceProps = Box & Omit<Inline, "invoice"> & { invoice: Pending; plan?: undefined } & Listeners<OfInvoice>;
type PlanProps = Box & Omit<ForPlan<Inline>, "plan"> & { plan: Pending } & Listeners<OfPlan>;

export { preload } from "./index.js";

export type PaypaneCheckoutProps = InvoiceProps | PlanProps;

/** An inline checkout. A new `theme`, `lang` or listener applies without reloading it. */
export function PaypaneCheckout(props: InvoiceProps): ReactElement;
export function PaypaneCheckout(props: PlanProps): ReactElement;
export function PaypaneCheckout(props: PaypaneCheckoutProps): ReactElement;
