// Importing this defines <paypane-checkout>. On a server it does nothing.
import { EVENT_PROPS } from "./events.js";
import { mount } from "./index.js";

/** @import { Handle, Theme } from "./types/shapes.js" */

const APPEARANCE = ["theme", "lang"];
/** A change to one of these is another checkout. */
const SUBJECT = ["invoice", "plan", "base-url", "token", "session", "signature"];

export class PaypaneElement extends (globalThis.HTMLElement ?? Object) {
  static observedAttributes = [...SUBJECT, ...APPEARANCE];

  /** @type {Handle<any> | undefined} */
  #handle;
  #shown = "";

  connectedCallback() {
    this.style.display ||= "block";
    this.#refreshSoon();
  }

  disconnectedCallback() {
    this.#refreshSoon();
  }

  attributeChangedCallback() {
    this.#refreshSoon();
  }

  /** Frameworks set attributes one by one, and a half-changed set must not be loaded. */
  #refreshSoon() {
    queueMicrotask(() => this.#refresh());
  }

  #refresh() {
    /** @param {string} name */
    const attribute = (name) => this.getAttribute(name) ?? undefined;
    const subject = SUBJECT.map(attribute);
    const [invoice, plan, baseUrl, token, session, signature] = subject;
    const appearance = { theme: /** @type {Theme | undefined} */ (attribute("theme")), lang: attribute("lang") };
    const wanted = this.isConnected && (invoice || plan) ? JSON.stringify(subject) : "";
    if (wanted === this.#shown) return void this.#handle?.update(appearance);
    this.#handle?.destroy();
    this.#handle = undefined;
    this.#shown = wanted;
    if (!wanted) return;
    this.#handle = mount(this, { invoice, plan, baseUrl, token, session, signature, title: attribute("title"), linkLabel: attribute("link-label"), ...appearance });
    for (const [type] of EVENT_PROPS) this.#handle.on(type, (detail) => this.dispatchEvent(new CustomEvent(type, { detail })));
  }
}

if (globalThis.customElements && !customElements.get("paypane-checkout")) customElements.define("paypane-checkout", PaypaneElement);
