import type { Api } from "./shapes.js";

export type { Appearance, Events, ForPlan, FrameOptions, Handle, Later, Message, OfInvoice, OfPlan, Options, PreloadOptions, RedirectOptions, Theme } from "./shapes.js";

type Calls = Api<{ baseUrl: string }>;

/** Opens a modal. */
export const open: Calls["open"];
/** Adds an inline frame to an element, or to the one that a selector finds. */
export const mount: Calls["mount"];
/** Starts the checkout unseen, for the next `open` or `mount`. */
export const preload: Calls["preload"];
/** Sends this page to the checkout. */
export const redirect: Calls["redirect"];
