// Puts a Paypane checkout on your page. The types are in embed.d.ts.
// Fulfil orders on the webhook or a server-side read, never on these events.
(() => {
  const scriptUrl = /** @type {HTMLScriptElement | null} */ (document.currentScript)?.src;

  /**
   * @param {Paypane.Options} options
   * @param {Record<string, string | undefined>} extra
   */
  function checkoutUrl({ invoice, plan, lang, theme, token, baseUrl, session, signature }, extra) {
    if (!invoice === !plan) throw new TypeError("Paypane: options.invoice is missing");
    if (!baseUrl && !scriptUrl) throw new TypeError("Paypane: options.baseUrl is needed when embed.js is bundled");
    const url = baseUrl ? new URL(baseUrl.replace(/\/?$/, "/"), location.href) : new URL(".", scriptUrl);
    if (plan) url.pathname += "subscribe.html";
    for (const [name, value] of Object.entries({ invoice, plan, lang, theme, token, ...extra })) {
      if (value) url.searchParams.set(name, value);
    }
    if (session && signature) url.hash = `session=${encodeURIComponent(session)}&signature=${encodeURIComponent(signature)}`;
    return url;
  }

  /**
   * Styles are set from script, which a host's Content-Security-Policy allows.
   * @template {keyof HTMLElementTagNameMap} Tag
   * @param {Tag} tag
   * @param {string} style
   */
  function element(tag, style) {
    const created = document.createElement(tag);
    created.style.cssText = style;
    return created;
  }

  /**
   * @param {Paypane.FrameOptions} options
   * @param {string} [display]
   */
  function createFrame(options, display) {
    const url = checkoutUrl(options, { origin: location.origin, display });
    const frame = element("iframe", "display:block;width:100%;height:560px;border:0");
    Object.assign(frame, { src: url.href, title: options.title ?? "Checkout", allow: "ethereum; clipboard-write" });
    const life = new AbortController();
    /** @type {[string, (message: any) => void][]} */
    let listeners = [];
    const fired = new Set();
    /** @type {Paypane.Appearance} */
    const appearance = {};

    /** @param {object} message */
    const post = (message) => fired.has("ready") && frame.contentWindow?.postMessage({ source: "paypane-host", version: 1, ...message }, url.origin);

    /** @param {{type: string, [field: string]: unknown}} message */
    const emit = (message) => {
      if (fired.has(message.type) && !/^(resize|busy)$/.test(message.type)) return;
      fired.add(message.type);
      for (const [, listener] of listeners.filter(([type]) => type === message.type)) {
        try {
          listener(message);
        } catch (error) {
          reportError(error);
        }
      }
    };

    /** @param {MessageEvent} event */
    const onMessage = ({ source, origin, data }) => {
      if (source !== frame.contentWindow || origin !== url.origin || data?.source !== "paypane") return;
      if (data.type === "resize") frame.style.height = `${Number(data.height)}px`;
      emit(data);
      if (data.type === "ready") post({ type: "update", ...appearance });
    };
    addEventListener("message", onMessage, { signal: life.signal });

    /** @type {Paypane.Handle} */
    const handle = {
      on(type, listener) {
        listeners.push([type, listener]);
        return handle;
      },
      update({ theme = appearance.theme, lang = appearance.lang }) {
        post({ type: "update", theme, lang: lang === appearance.lang ? undefined : lang });
        Object.assign(appearance, { theme, lang });
        return handle;
      },
      destroy() {
        listeners = [];
        life.abort();
        frame.remove();
      },
    };
    return { frame, handle, post, emit, fired, signal: life.signal };
  }

  /** @type {Paypane.Api["open"]} */
  function open(options) {
    const { frame, handle, post, emit, fired, signal } = createFrame(options, "modal");
    const opener = /** @type {HTMLElement | null} */ (document.activeElement);
    const dialog = element("dialog", "box-sizing:border-box;width:100%;height:100%;max-width:none;max-height:none;margin:0;padding:0;border:0;background:#000a;overscroll-behavior:contain;display:flex;flex-direction:column;align-items:center;justify-content:center");
    const sheet = element("div", "display:flex;flex-direction:column;width:100%;max-height:100%");
    const button = element("button", "flex:none;align-self:flex-end;width:44px;height:44px;padding:0;border:0;background:none;color:#fff;font:28px/1 system-ui;cursor:pointer");
    Object.assign(button, { type: "button", textContent: "\u00d7" });
    button.setAttribute("aria-label", options.closeLabel ?? "Close");
    dialog.setAttribute("aria-label", frame.title);

    const phone = matchMedia("(max-width:520px)");
    const layOut = () => {
      Object.assign(sheet.style, { maxWidth: phone.matches ? "" : "440px", height: phone.matches ? "100%" : "", maxHeight: phone.matches ? "" : "94%" });
      Object.assign(frame.style, { flex: "1 1 auto", minHeight: "0", borderRadius: phone.matches ? "16px 16px 0 0" : "16px" });
    };
    phone.addEventListener("change", layOut, { signal });
    layOut();

    // During a payment the frame answers "busy" and shows its own warning. One that cannot answer is closed.
    let timer = 0;
    const askToClose = () => {
      const close = () => emit({ source: "paypane", version: 1, type: "close", invoiceId: options.invoice });
      clearTimeout(timer);
      timer = window.setTimeout(close, fired.has("ready") ? 1500 : 0);
      post({ type: "close" });
    };
    handle.on(/** @type {any} */ ("busy"), () => {
      clearTimeout(timer);
      frame.focus();
    });
    handle.on("close", () => queueMicrotask(handle.destroy));
    button.addEventListener("click", askToClose);
    /** @param {Event} event */
    const onEscape = (event) => {
      if (event instanceof KeyboardEvent && event.key !== "Escape") return;
      event.preventDefault();
      askToClose();
    };
    dialog.addEventListener("keydown", onEscape);
    dialog.addEventListener("cancel", onEscape);

    // Tabbing past either end comes round again.
    /** @param {HTMLElement} next */
    const guard = (next) => Object.assign(element("span", ""), { tabIndex: 0, onfocus: () => next.focus() });
    button.autofocus = true;
    sheet.append(guard(frame), button, frame, guard(button));
    dialog.append(sheet);
    document.body.append(dialog);
    dialog.showModal();
    signal.addEventListener("abort", () => {
      clearTimeout(timer);
      dialog.remove();
      opener?.focus();
    });
    return handle;
  }

  window.Paypane = {
    open,
    mount(target, options) {
      const parent = typeof target === "string" ? document.querySelector(target) : target;
      if (!parent) throw new TypeError(`Paypane: nothing matches ${target}`);
      const { frame, handle } = createFrame(options);
      parent.append(frame);
      return handle;
    },
    redirect(options) {
      /** @param {string} [url] */
      const absolute = (url) => url && new URL(url, location.href).href;
      location.assign(checkoutUrl(options, { success_url: absolute(options.successUrl), cancel_url: absolute(options.cancelUrl) }));
    },
  };
})();
