// The merchant's side of the invoice API, on `fetch` and Web Crypto alone. It holds your key: never bundle it for a browser.
export { ApiClient } from "./client.js";
export { ApiError } from "./request.js";
export { WebhookError, signWebhook, verifyWebhook } from "./webhook.js";
