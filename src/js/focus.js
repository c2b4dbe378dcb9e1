const TARGETS = ["receipt", "notice", "steps"].map((part) => `[data-part=${part}]`);

/**
 * Once the payer has used the page, moves focus to each new step, and rescues it when its element goes away.
 * @param {HTMLElement} root
 */
export function guideFocus(root) {
  /** @type {Element | null} */
  let lastFocused = null;
  let lastStep = "";
  root.addEventListener("focusin", () => (lastFocused = document.activeElement));
  const onChange = () => {
    const marks = [...root.querySelectorAll("[data-state], [data-notice]")];
    const step = marks.map((mark) => mark.getAttribute("data-state") ?? mark.getAttribute("data-notice")).join();
    const focused = document.activeElement;
    const isLost = !lastFocused?.isConnected || lastFocused.matches(":disabled");
    // Arrowing through a picker changes the notice, and must not throw the payer out of it.
    const hasMovedOn = step !== lastStep && !focused?.matches("input, select");
    lastStep = step;
    if (!lastFocused || !document.hasFocus() || !(hasMovedOn || isLost)) return;
    const selectors = [...TARGETS, "input:checked:enabled", ".primary:enabled", "[data-part=panel]"];
    const target = selectors.map((selector) => root.querySelector(selector)).find(Boolean);
    if (target instanceof HTMLElement) target.focus({ preventScroll: target.dataset.part === "panel" });
  };
  // Nobody can open a fold on paper.
  addEventListener("beforeprint", () => root.querySelectorAll("details").forEach((fold) => (fold.open = true)));
  new MutationObserver(onChange).observe(root, { subtree: true, childList: true, attributes: true });
}
