import { ApiError, requester } from "./request.js";

/** @import { ApiClient as Client, ApiClientConfig } from "./types/index.js" */

/**
 * An id often comes from a URL, and must not lead the key to another route.
 * @param {unknown} id
 */
function segment(id) {
  if (typeof id === "string" && /^[\w-]{1,128}$/.test(id)) return id;
  throw new TypeError(`Paypane: ${JSON.stringify(id)} is not an id`);
}

/**
 * The API's own pages write a status in either case.
 * @param {any} row
 */
const withStatus = (row) => ({ ...row, status: String(row.status ?? "").toUpperCase() });

/**
 * They also have two names for the subscriber.
 * @param {any} row
 */
function subscription(row) {
  const subscriber = row.subscriber ?? row.subscriberAddress;
  return { ...withStatus(row), subscriber, subscriberAddress: subscriber };
}

/**
 * A reply that lacks what it is for is an error, not an empty result.
 * @type {(field: string, reply: Promise<any>, mayHaveSucceeded?: boolean) => Promise<any>}
 */
async function having(field, reply, mayHaveSucceeded = false) {
  const body = await reply;
  if (body[field] == null) throw new ApiError(`The API's reply has no ${field}`, { status: 200, body, mayHaveSucceeded });
  return body;
}

export class ApiClient {
  /** @param {ApiClientConfig} config */
  constructor(config) {
    const { get, post } = requester(config);
    /** @type {(kind: string, id: string) => Promise<any>} */
    const one = (kind, id) => having("id", get(`/v1/${kind}/${segment(id)}`));
    /** @type {(path: string, params?: object) => Promise<any>} */
    const intent = (path, params) => having("encodedTx", post(path, params), true);

    /** @type {Client["invoices"]} */
    this.invoices = {
      create: async (params) => withStatus(await having("id", post("/v1/invoices", params), true)),
      get: async (id) => withStatus(await one("invoices", id)),
    };
    /** @type {Client["plans"]} */
    this.plans = {
      create: (params) => intent("/v1/plans", params),
      list: () => having("data", get("/v1/plans")),
      get: async (id) => one("plans", id),
    };
    /** @type {Client["subscriptions"]} */
    this.subscriptions = {
      async list({ status } = {}) {
        const list = await having("data", get(`/v1/subscriptions${status ? `?status=${encodeURIComponent(status.toUpperCase())}` : ""}`));
        return { ...list, data: list.data.map(subscription) };
      },
      get: async (id) => subscription(await one("subscriptions", id)),
      cancelIntent: async (id) => intent(`/v1/subscriptions/${segment(id)}/cancel`),
    };
    /** @type {Client["merchants"]} */
    this.merchants = {
      createRegistrationIntent: (params) => intent("/v1/merchants/register-intent", params),
      me: () => having("id", get("/v1/merchants/me")),
    };
  }
}
