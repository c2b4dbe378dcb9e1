/**
 * A download that `early.js` began before the wasm arrived. Each is handed over once.
 * @param {string} url
 */
export function takeEarlyReply(url) {
  const reply = window.paypaneEarly?.get(url);
  window.paypaneEarly?.delete(url);
  return reply;
}

/**
 * Stops reading once the body is longer than `limit`.
 * @param {Response} response
 * @param {number} limit
 */
export async function readBody(response, limit) {
  const reader = response.body?.getReader();
  const chunks = [];
  let length = 0;
  for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
    chunks.push(next.value);
    length += next.value.length;
    if (length > limit) break;
  }
  const body = new Uint8Array(length);
  let offset = 0;
  for (const chunk of chunks) {
    body.set(chunk, offset);
    offset += chunk.length;
  }
  return body;
}
