/**
 * @param {string} tag
 * @param {boolean} isRightToLeft
 * @param {string} brokenMessage Kept ready, since after a crash the wasm can say nothing.
 */
export function setLanguage(tag, isRightToLeft, brokenMessage) {
  Object.assign(document.documentElement, { lang: tag, dir: isRightToLeft ? "rtl" : "ltr" });
  document.getElementById("broken")?.replaceChildren(brokenMessage);
}

/**
 * @param {string} title
 * @param {string} [favicon] The HTML names none, since loading a picture would hold up the first screen.
 */
export function setHead(title, favicon = "icons/favicon.svg") {
  if (document.title !== title) document.title = title;
  const icon = document.querySelector("link[rel=icon]");
  if (icon?.getAttribute("href") !== favicon) icon?.setAttribute("href", favicon);
}

export const isPhone = () => matchMedia("(pointer: coarse)").matches || /Android|iPhone|Mobile/.test(navigator.userAgent);

/**
 * Resolves to whether it worked.
 * @param {string} text
 */
export async function copyText(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Frames without clipboard-write, and many wallets' browsers, have only the old way.
    /** @param {ClipboardEvent} event */
    const fill = (event) => {
      event.clipboardData?.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", fill);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    return copied;
  }
}

/**
 * Returns whether the browser let it open. The window keeps this page's language and theme.
 * @param {string} url
 */
export function openWindow(url) {
  const { lang, dataset } = document.documentElement;
  const target = new URL(url);
  target.searchParams.set("lang", lang);
  target.searchParams.set("theme", dataset.theme ?? "auto");
  const opened = open(target, "_blank");
  if (opened) opened.opener = null;
  return Boolean(opened);
}

/** @param {(action: string, value: string) => void} onAction */
export function watchActions(onAction) {
  const app = document.getElementById("app");
  app?.addEventListener("click", ({ target, detail }) => {
    const button = /** @type {Element} */ (target).closest("button");
    const action = button?.dataset.action;
    // The second half of a double click may land on a button that has just become the pay button.
    if (action && (detail < 2 || !action.startsWith("pay"))) onAction(action, button.value);
  });
  app?.addEventListener("change", ({ target }) => {
    const { name, value } = /** @type {HTMLInputElement} */ (target);
    onAction(name, value);
  });
}

/** @param {(isHidden: boolean) => void} onChange */
export function watchPresence(onChange) {
  const report = () => onChange(document.hidden);
  document.addEventListener("visibilitychange", report);
  addEventListener("online", report);
  if (document.hidden) queueMicrotask(report);
}
