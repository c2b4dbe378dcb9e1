// Downloads that begin before the wasm arrives. They keep its limits, and it takes each reply as its own.

/** The core's `GET_TIMEOUT` and `MAX_REPLY_BYTES`. */
const TIMEOUT_MILLIS = 8000;
const MAX_BYTES = 1 << 20;

/**
 * Resolves to the text, which is empty unless the reply is good.
 * @param {string} url
 * @param {Promise<unknown>} [turn] The request waits for it.
 */
export async function download(url, turn) {
  const reply = turn?.then(() => fetchWithinLimits(url)) ?? fetchWithinLimits(url);
  window.paypaneEarly?.set(url, reply.then((whole) => whole && new Response(whole.body.length ? whole.body : null, whole.head)).catch(() => undefined));
  const whole = await reply;
  return whole?.head.ok && whole.body.length <= MAX_BYTES ? new TextDecoder().decode(whole.body) : "";
}

/**
 * A body that is too long is cut just past the limit, so that the wasm can say why it is refused.
 * @param {string} url
 */
async function fetchWithinLimits(url) {
  // A browser queues every later request for a URL behind one that is still open.
  const request = new AbortController();
  const timer = setTimeout(() => request.abort(), TIMEOUT_MILLIS);
  try {
    const head = await fetch(url, { cache: "no-cache", signal: request.signal });
    const reader = head.body?.getReader();
    const body = new Uint8Array(MAX_BYTES + 1);
    for (let size = 0; size < body.length; ) {
      const chunk = (await reader?.read())?.value;
      if (!chunk) return { head, body: body.slice(0, size) };
      body.set(chunk.subarray(0, body.length - size), size);
      size += chunk.length;
    }
    request.abort();
    return { head, body };
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}
