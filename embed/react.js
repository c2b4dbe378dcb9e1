"use client";
import { createElement, useEffect, useRef } from "react";
import { EVENT_PROPS } from "./events.js";
import { mount } from "./index.js";

/** @import { PaypaneCheckoutProps } from "./types/react.js" */
/** @import { AnyOptions, Handle } from "./types/shapes.js" */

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
    if (!box.current) return;
    const mounted = mount(box.current, latest.current);
    for (const [type, prop] of EVENT_PROPS) mounted.on(type, (message) => latest.current[prop]?.(message));
    handle.current = mounted;
    return () => mounted.destroy();
  }, [invoice, plan, baseUrl, token, session, signature]);

  useEffect(() => {
    handle.current?.update({ theme, lang });
  }, [theme, lang]);

  return createElement("div", { ref: box, className: props.className, style: props.style });
}
