const TARGETS = ["receipt", "notice", "steps"].map((part) => `[data-part=${part}]`);

/** @param {Element | null} element */
const reveal = (element) => element?.scrollIntoView({ block: "nearest" });

/**
 * Brings a notice and the button under it into view. Where both do not fit, the notice wins.
 * @param {HTMLElement} root
 */
function showWayOn(root) {
  const notice = root.querySelector("[data-part=notice]");
  if (!notice) return;
  reveal(root.querySelector(".primary"));
  reveal(notice);
}

/**
 * Once the payer has used the page, moves focus to each new step, and rescues it when its element goes away.
 * @param {HTMLElement} root
 */
export function guideFocus(root) {
  /** @type {Element | null} */
  let lastFocused = root.contains(document.activeElement) ? document.activeElement : null;
  let lastStep = "";
  // Safari gives a clicked button no focus.
  let isInUse = false;
  for (const type of ["click", "keydown"]) root.addEventListener(type, () => (isInUse = true));
  root.addEventListener("toggle", ({ target }) => isInUse && target instanceof HTMLDetailsElement && target.open && reveal(target), true);
  root.addEventListener("focusin", () => (lastFocused = document.activeElement));
  const onChange = () => {
    const marks = [...root.querySelectorAll("[data-state], [data-notice]")];
    const step = marks.map((mark) => mark.getAttribute("data-state") ?? mark.getAttribute("data-notice")).join();
    const focused = document.activeElement;
    const isLost = !lastFocused?.isConnected || lastFocused.matches(":disabled");
    // Arrowing through a picker changes the notice, and must not throw the payer out of it.
    const hasMovedOn = step !== lastStep && !focused?.matches("input, select");
    if (step !== lastStep && isInUse) showWayOn(root);
    lastStep = step;
    if (!lastFocused || !document.hasFocus() || !(hasMovedOn || isLost)) return;
    const selectors = [...TARGETS, "[name=token]:checked:enabled", ".primary:enabled", "input:checked:enabled", "[data-part=panel]"];
    const target = selectors.map((selector) => root.querySelector(selector)).find(Boolean);
    if (target instanceof HTMLElement) target.focus({ preventScroll: target.dataset.part === "panel" });
  };
  // Nobody can open a fold on paper.
  addEventListener("beforeprint", () => root.querySelectorAll("details").forEach((fold) => (fold.open = true)));
  new MutationObserver(onChange).observe(root, { subtree: true, childList: true, attributes: true });
}
