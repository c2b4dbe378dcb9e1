/** Each event of an inline frame, and the React prop that hears it. */
export const EVENT_PROPS = /** @type {const} */ ([
  ["ready", "onReady"],
  ["resize", "onResize"],
  ["progress", "onProgress"],
  ["submitted", "onSubmitted"],
  ["paid", "onPaid"],
  ["subscribed", "onSubscribed"],
  ["unsubscribed", "onUnsubscribed"],
  ["expired", "onExpired"],
  ["error", "onError"],
  ["busy", "onBusy"],
]);
