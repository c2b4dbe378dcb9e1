import { begin, showBroken } from "./early.js";
import { guideFocus } from "./focus.js";
import { runWasm } from "./wasm.js";

// A release has already run `begin` inline, unless the host's Content-Security-Policy forbids that.
if (!window.paypaneEarly) begin();

// A Rust panic arrives as a trap.
/** @param {unknown} error */
const onError = (error) => typeof WebAssembly === "object" && error instanceof WebAssembly.RuntimeError && showBroken();
addEventListener("error", (event) => onError(event.error));
addEventListener("unhandledrejection", (event) => onError(event.reason));

guideFocus(/** @type {HTMLElement} */ (document.getElementById("app")));
runWasm(/** @type {HTMLLinkElement} */ (document.getElementById("wasm"))).catch(showBroken);
