/**
 * Links the stylesheet that draws the logos of tokens and networks. No payment needs it, so it waits until a logo is on
 * screen and the page is not getting the pay button ready. Each logo's place is already laid out.
 * @param {HTMLElement} root
 */
export function loadLogosLater(root) {
  const observer = new MutationObserver(() => {
    if (!root.querySelector("[data-logo]") || root.querySelector("[data-action=pay]:disabled")) return;
    observer.disconnect();
    document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href: "icons/logos.css" }));
  });
  observer.observe(root, { subtree: true, childList: true, attributes: true });
}
