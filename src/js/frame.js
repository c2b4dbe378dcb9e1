export const isFramed = () => parent !== window;

/**
 * @param {string} origin Always an exact, allowed origin. The browser drops the message if the parent is another.
 * @param {string} message
 */
export const postToHost = (origin, message) => parent.postMessage(JSON.parse(message), origin);

/**
 * @param {string} origin
 * @param {(action: string, value: string) => void} onRequest
 */
export function listenToHost(origin, onRequest) {
  addEventListener("message", ({ source, origin: sender, data }) => {
    if (source !== parent || sender !== origin || data?.source !== "paypane-host") return;
    if (data.type === "close") onRequest("ask-to-close", "");
    if (data.type !== "update") return;
    if (typeof data.theme === "string") onRequest("theme", data.theme);
    if (typeof data.lang === "string") onRequest("host-language", data.lang);
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && onRequest("escape", ""));
  let reported = 0;
  new ResizeObserver(() => {
    const height = Math.ceil(document.body.getBoundingClientRect().height);
    if (height !== reported) onRequest("resize", String((reported = height)));
  }).observe(document.body);
}
