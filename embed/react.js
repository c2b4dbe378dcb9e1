"use client";
import { createElement, useEffect, useRef } from "react";
import { EVENT_PROPS } from "./events.js";
import { mount } from "./index.js";

/** @import { PaypaneCheckoutProps } from "./types/react.js" */
/** @import { AnyOptions, Handle } from "./types/shapes.js" */

/**
 * An error in an effect would take the whole shop down with it.
 * @param {Element} box
 * @param {AnyOptions} options
 */
function tryMount(box, options) {
  try {
    return mount(box, options);
  } catch (error) {
    console.error(error);
    return undefined;
  }
}

/** @param {PaypaneCheckoutProps} props */
export function PaypaneCheckout(props) {
  const { invoice, plan, baseUrl, token, session, signature, theme, lang } = /** @type {AnyOptions} */ (props);
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  const handle = useRef(/** @type {Handle<any> | null} */ (null));
  // A new listener or theme must not reload the frame, which may be in the middle of a payment.
  const latest = useRef(props);
  useEffect(() => {
    latest.current = props;
  });

  useEffect(() => {
    // The box stays empty while the shop fetches an id.
    const mounted = box.current && (invoice || plan) && tryMount(box.current, /** @type {AnyOptions} */ (latest.current));
    if (!mounted) return;
    for (const [type, prop] of EVENT_PROPS) mounted.on(type, (message) => latest.current[prop]?.(message));
    handle.current = mounted;
    return () => mounted.destroy();
  }, [invoice, plan, baseUrl, token, session, signature]);

  useEffect(() => {
    handle.current?.update({ theme, lang });
  }, [theme, lang]);

  return createElement("div", { ref: box, className: props.className, style: props.style });
}
