"use client";
import { createElement, useEffect, useRef } from "react";
import { EVENT_PROPS } from "./events.js";
import { mount, preload } from "./index.js";

/** @import { PaypaneCheckoutProps } from "./types/react.js" */
/** @import { AnyOptions, Handle } from "./types/shapes.js" */

export { preload };

/**
 * An error in an effect would take the whole shop down with it.
 * @template Result
 * @param {() => Result} call
 */
function attempt(call) {
  try {
    return call();
  } catch (error) {
    console.error(error);
    return undefined;
  }
}

/** @param {PaypaneCheckoutProps} props */
export function PaypaneCheckout(props) {
  const { invoice, plan, baseUrl, token, session, signature, reference, display, theme, lang } = /** @type {AnyOptions} */ (props);
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  const handle = useRef(/** @type {Handle<any> | null} */ (null));
  // A new listener or theme must not reload the frame, which may be in the middle of a payment.
  const latest = useRef(props);
  useEffect(() => {
    latest.current = props;
  });

  useEffect(() => {
    // The box stays empty while the shop fetches an id.
    const target = box.current;
    const mounted = target && (invoice || plan) && attempt(() => mount(target, /** @type {AnyOptions} */ (latest.current)));
    if (!mounted) return;
    for (const [type, prop] of EVENT_PROPS) mounted.on(type, (message) => latest.current[prop]?.(message));
    handle.current = mounted;
    return () => mounted.destroy();
  }, [invoice, plan, baseUrl, token, session, signature, reference, display]);

  const [shouldPreload, isPlan] = [props.preload && !invoice && !plan, !("invoice" in props)];
  useEffect(() => {
    if (shouldPreload) attempt(() => preload({ baseUrl, plan: isPlan, lang }));
  }, [shouldPreload, baseUrl, isPlan, lang]);

  useEffect(() => {
    handle.current?.update({ theme, lang });
  }, [theme, lang]);

  return createElement("div", { ref: box, className: props.className, style: props.style });
}
