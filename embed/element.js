// Importing this defines <paypane-checkout>. On a server it does nothing.
import { EVENT_PROPS } from "./events.js";
import { mount } from "./index.js";
import { onIntent, preload } from "./preload.js";

/** @import { Handle, Theme } from "./types/shapes.js" */

const APPEARANCE = ["theme", "lang"];
/** A change to one of these is another checkout. */
const SUBJECT = ["invoice", "plan", "base-url", "token", "session", "signature", "reference", "display"];

export class PaypaneElement extends (globalThis.HTMLElement ?? Object) {
  static observedAttributes = [...SUBJECT, ...APPEARANCE];

  /** @type {Handle<any> | undefined} */
  #handle;
  #shown = "";
  /** @type {AbortController | undefined} */
  #connection;

  connectedCallback() {
    this.style.display ||= "block";
    this.#connection = new AbortController();
    const surroundings = this.closest("form") ?? this.parentElement;
    if (surroundings) onIntent(surroundings, () => this.preload(), this.#connection.signal);
    this.#refreshSoon();
  }

  disconnectedCallback() {
    this.#connection?.abort();
    this.#refreshSoon();
  }

  attributeChangedCallback() {
    this.#refreshSoon();
  }

  /** Starts the checkout unseen, while there is no id. An empty `plan` says that the id will be a plan's. */
  preload() {
    const baseUrl = this.getAttribute("base-url");
    if (baseUrl && !this.#shown) preload({ baseUrl, plan: this.hasAttribute("plan"), lang: this.getAttribute("lang") ?? undefined });
  }

  /** Frameworks set attributes one by one, and a half-changed set must not be loaded. */
  #refreshSoon() {
    queueMicrotask(() => this.#refresh());
  }

  #refresh() {
    /** @param {string} name */
    const attribute = (name) => this.getAttribute(name) ?? undefined;
    const subject = SUBJECT.map(attribute);
    const [invoice, plan, baseUrl, token, session, signature, reference, display] = subject;
    const appearance = { theme: /** @type {Theme | undefined} */ (attribute("theme")), lang: attribute("lang") };
    const wanted = this.isConnected && (invoice || plan) ? JSON.stringify(subject) : "";
    if (wanted === this.#shown) return void this.#handle?.update(appearance);
    this.#handle?.destroy();
    this.#handle = undefined;
    this.#shown = wanted;
    if (!wanted) return;
    this.#handle = mount(this, { invoice, plan, baseUrl, token, session, signature, reference, display: /** @type {"counter" | undefined} */ (display), title: attribute("title"), linkLabel: attribute("link-label"), ...appearance });
    for (const [type] of EVENT_PROPS) this.#handle.on(type, (detail) => this.dispatchEvent(new CustomEvent(type, { detail })));
  }
}

if (globalThis.customElements && !customElements.get("paypane-checkout")) customElements.define("paypane-checkout", PaypaneElement);
