import { Miniflare } from "miniflare";
import redirector from "netlify-redirector";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, request as httpRequest } from "node:http";
import { extname, join } from "node:path";
import { answers, freePort, launch, startRelay } from "./processes.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

export async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

/** No rewrites, no headers, and not even the wasm's type. */
export const serveFiles = (folder) =>
  serve(async ({ url }, response) => {
    const path = new URL(url, "http://files").pathname.replace(/\/$/, "/index.html");
    const body = await readFile(join(folder, path)).catch(() => undefined);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" }).end(body);
  });

/** A file of deploy/ with its example values changed, as an operator would. Each must be there. */
function edited(name, changes) {
  return changes.reduce((text, [from, to]) => {
    if (!text.includes(from)) throw new Error(`deploy/${name} has no ${from}`);
    return text.replaceAll(from, to);
  }, readFileSync(`deploy/${name}`, "utf8"));
}

const common = ({ site, api, ...rest }) => [["/srv/paypane", site], ["https://api.butterpay.io", api], ...policy(rest)];

const policy = ({ rpcs, shop, pairing }) => [
  ["wss://relay.walletconnect.org", pairing],
  ["https://arb1.arbitrum.io", rpcs.join(" ")],
  ["https://shop.example.com", shop],
];

export async function startNginx(folder, values) {
  const port = await freePort();
  writeFileSync(join(folder, "site.conf"), edited("nginx.conf", [...common(values), ["listen 80;", `listen 127.0.0.1:${port};`], ["127.0.0.53", values.resolver ?? "127.0.0.1:9"]]));
  return runNginx(folder, port, "include site.conf;");
}

export async function runNginx(folder, port, http, main = "") {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`).join(" ");
  writeFileSync(join(folder, "nginx.conf"), `daemon off; pid nginx.pid; ${main} events {} http { access_log off; ${temporary} ${http} }`);
  const nginx = launch("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  await answers(`http://127.0.0.1:${port}`, nginx);
  return { url: `http://127.0.0.1:${port}`, stop: nginx.stop };
}

export async function startCaddy(folder, values) {
  const url = `http://127.0.0.1:${await freePort()}`;
  const site = edited("Caddyfile", [...common(values), ["pay.example.com {", `${url} {\nbind 127.0.0.1`]]);
  writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\n}\n${site}`);
  const caddy = launch("caddy", ["run", "--config", join(folder, "Caddyfile")], { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder });
  await answers(url, caddy);
  return { url, stop: caddy.stop };
}

/** Cloudflare's own runtime, with assets as Pages serves them: a missing file gets index.html. */
export async function startCloudflare(folder, { site, api, ...rest }) {
  writeFileSync(join(site, "_headers"), edited("cloudflare-pages/_headers", policy(rest)));
  writeFileSync(join(site, "_redirects"), edited("cloudflare-pages/_redirects", []));
  const runtime = new Miniflare({
    cf: false,
    modules: true,
    script: edited("cloudflare-pages/_worker.js", [["https://api.butterpay.io", api]]),
    compatibilityDate: "2026-01-01",
    assets: {
      directory: site,
      binding: "ASSETS",
      routerConfig: { has_user_worker: true, static_routing: { user_worker: JSON.parse(edited("cloudflare-pages/_routes.json", [])).include } },
      assetConfig: { not_found_handling: "single-page-application" },
    },
  });
  return { url: (await runtime.ready).origin, stop: () => runtime.dispose() };
}

/** Netlify's own matcher reads the rules. Around it is what its documents say: a file wins, and a proxy passes on everything. */
export async function startNetlify(folder, { site, api, ...rest }) {
  const matcher = await redirector.parsePlain(edited("netlify/_redirects", [["https://api.butterpay.io", api]]), {});
  const [, csp] = /Content-Security-Policy: (.*)/.exec(edited("netlify/_headers", policy(rest)));
  const read = (path) => readFile(join(site, path)).catch(() => undefined);
  return serve(async (request, response) => {
    const { pathname: path, search } = new URL(request.url, "http://netlify");
    const rule = !(await read(path)) && matcher.match({ scheme: "http", host: "netlify", path, query: search.slice(1), getHeader: () => "", getCookie: () => "" });
    const target = rule?.to ?? path.replace(/\/$/, "/index.html");
    if (target.startsWith("http")) return forward(request, target.split("?")[0] + search, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)));
    const file = target.split("?")[0];
    const body = await read(file);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(file)] ?? "application/octet-stream", "content-security-policy": csp }).end(body);
  });
}

/** Sends a request on as it is. */
export const forward = (request, url, onReply) => request.pipe(httpRequest(url, { method: request.method, headers: request.headers }, onReply).on("error", () => request.destroy()));

export async function startServe(folder, { site, api }) {
  const program = launch("node", ["cli/paypane.js", "serve", site, "--port", "0", "--api", api]);
  return Object.assign(program, { url: (await program.line()).split(" ").pop() });
}

export const startOneProcess = (_, { site, api }) => startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: api, PAYPANE_SITE: site });

/** A DNS server that answers every question with `address` for a second, and none while that is unset. */
export async function startResolver() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const resolver = { at: `127.0.0.1:${socket.address().port}`, address: undefined, stop: () => socket.close() };
  socket.on("message", (query, from) => {
    if (!resolver.address) return;
    const header = [...query.subarray(0, 2), 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0];
    const record = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 1, 0, 4, ...resolver.address.split(".").map(Number)];
    socket.send(Buffer.from([...header, ...query.subarray(12), ...record]), from.port, from.address);
  });
  return resolver;
}
