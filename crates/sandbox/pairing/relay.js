// A WalletConnect relay on loopback. It checks each client's token, and keeps a message until another client has
// acknowledged it.
import { createPublicKey, verify } from "node:crypto";
import { WebSocketServer } from "ws";

/** @typedef {{topic: string, message: string, tag: number, sender: string, publishedAt: number}} Message */
/** @typedef {{name: string, topics: Set<string>, unacknowledged: Map<string, Message>, send: (text: string) => void}} Client */

const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

/**
 * The client's name, if its token is signed by the key that it names.
 * @param {string} url
 */
function nameOf(url) {
  try {
    const [header, claims, signature] = (new URL(url, "ws://relay").searchParams.get("auth") ?? "").split(".");
    const { iss, exp } = JSON.parse(Buffer.from(claims, "base64url").toString());
    const number = Array.from(String(iss).slice("did:key:z".length)).reduce((sum, digit) => sum * 58n + BigInt(BASE58.indexOf(digit)), 0n);
    const x = Buffer.from(number.toString(16).replace(/^ed01/, ""), "hex").toString("base64url");
    const key = createPublicKey({ key: { kty: "OKP", crv: "Ed25519", x }, format: "jwk" });
    return exp * 1000 > Date.now() && verify(null, Buffer.from(`${header}.${claims}`), key, Buffer.from(signature, "base64url")) ? String(iss) : "";
  } catch {
    return "";
  }
}

/** @param {import("node:http").Server} server */
export function attachRelay(server) {
  /** @type {Set<Message>} */
  const mailbox = new Set();
  /** @type {Set<Client>} */
  const clients = new Set();
  let lastId = BigInt(Date.now()) * 1_000_000n;

  /** @type {(client: Client, message: Message) => void} */
  const deliver = (client, message) => {
    if (!client.topics.has(message.topic) || client.name === message.sender) return;
    const id = String(++lastId);
    client.unacknowledged.set(id, message);
    client.send(JSON.stringify({ id, jsonrpc: "2.0", method: "irn_subscription", params: { id: message.topic, data: { ...message, sender: undefined } } }));
  };
  /** @type {(client: Client, topic: string) => string} */
  const subscribe = (client, topic) => {
    client.topics.add(topic);
    setImmediate(() => mailbox.forEach((message) => message.topic === topic && deliver(client, message)));
    return topic;
  };
  /** @type {(client: Client, topic: string, message: string, tag: number) => true} */
  const publish = (client, topic, message, tag) => {
    const kept = { topic, message, tag, sender: client.name, publishedAt: Date.now() };
    mailbox.add(kept);
    clients.forEach((other) => deliver(other, kept));
    return true;
  };
  /** @type {Record<string, (client: Client, params: any) => unknown>} */
  const methods = {
    irn_subscribe: (client, { topic }) => subscribe(client, topic),
    irn_batchSubscribe: (client, { topics }) => topics.map((/** @type {string} */ topic) => subscribe(client, topic)),
    irn_batchFetchMessages: () => ({ messages: [], hasMore: false }),
    irn_unsubscribe: (client, { topic }) => client.topics.delete(topic) || true,
    irn_publish: (client, { topic, message, tag }) => publish(client, topic, message, tag),
    // Not in the spec, but the wallet SDK settles no session without it.
    wc_approveSession(client, { sessionTopic, pairingTopic, sessionProposalResponse, sessionSettlementRequest }) {
      subscribe(client, sessionTopic);
      publish(client, pairingTopic, sessionProposalResponse, 1101);
      return publish(client, sessionTopic, sessionSettlementRequest, 1102);
    },
  };

  const sockets = new WebSocketServer({ server, maxPayload: 1e6, verifyClient: (/** @type {{req: {url?: string}}} */ { req }) => nameOf(req.url ?? "") !== "" });
  sockets.on("connection", (socket, { url }) => {
    /** @type {Client} */
    const client = { name: nameOf(url ?? ""), topics: new Set(), unacknowledged: new Map(), send: (text) => socket.send(text) };
    clients.add(client);
    socket.on("close", () => clients.delete(client));
    socket.on("error", () => socket.terminate());
    socket.on("message", (data) => {
      // Ids have 19 digits, which a number would round.
      const { id, method, params } = JSON.parse(String(data).replace(/"id":(\d{17,})/, '"id":"$1"'));
      const acknowledged = !method && client.unacknowledged.get(String(id));
      if (acknowledged) mailbox.delete(acknowledged);
      if (Object.hasOwn(methods, method)) socket.send(JSON.stringify({ id, jsonrpc: "2.0", result: methods[method](client, params) }));
    });
  });
  return sockets;
}
