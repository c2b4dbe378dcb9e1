import { Miniflare } from "miniflare";
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, request as httpRequest } from "node:http";
import { dirname, extname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { hostFiles } from "../../cli/hosts.js";
import { answers, freePort, launch, startRelay } from "./processes.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

export async function serve(handler) {
  // Closing an idle connection would lose a request that is sent on it just then.
  const server = createServer({ keepAliveTimeout: 0 }, handler).listen(0, "127.0.0.1");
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

/** Changes a file's example values, as an operator would. Each must be there. */
export function edit(path, changes) {
  const text = changes.reduce((edited, [from, to]) => {
    if (!edited.includes(from)) throw new Error(`${path} has no ${from}`);
    return edited.replaceAll(from, to);
  }, readFileSync(path, "utf8"));
  writeFileSync(path, text);
  return path;
}

/** Writes into the site what `paypane init` writes for that host. */
function writeHostFiles(host, { site, api, shop, resolver = "127.0.0.1:9", hasTls }) {
  for (const [name, content] of hostFiles({ host, api, shops: [shop], domain: "pay.example.com", resolvers: [resolver], hasTls })) {
    mkdirSync(dirname(join(site, name)), { recursive: true });
    writeFileSync(join(site, name), content);
  }
}

export const policy = ({ rpcs, pairing }) => [
  ["wss://relay.walletconnect.org", pairing],
  ["https://arb1.arbitrum.io", rpcs.join(" ")],
];

/** With `hasTls`, its `secureUrl` has a certificate that only `ca` vouches for. */
export async function startNginx(folder, values) {
  const [port, securePort] = [await freePort(), await freePort()];
  writeHostFiles("nginx", values);
  const changes = [["/srv/paypane", values.site], ["listen 80;", `listen 127.0.0.1:${port};`], ...policy(values)];
  if (values.hasTls) {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem";
    execFileSync("openssl", request.split(" "), { cwd: folder, stdio: "pipe" });
    changes.push(["listen 443", `listen 127.0.0.1:${securePort}`], ["/etc/letsencrypt/live/pay.example.com", folder]);
  }
  const nginx = await runNginx(folder, port, `include ${edit(join(values.site, "nginx.conf"), changes)};`);
  return { ...nginx, ...(values.hasTls && { secureUrl: `https://127.0.0.1:${securePort}`, ca: readFileSync(join(folder, "fullchain.pem")) }) };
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
  writeHostFiles("caddy", values);
  const site = edit(join(values.site, "Caddyfile"), [["/srv/paypane", values.site], ["pay.example.com {", `${url} {\nbind 127.0.0.1`], ...policy(values)]);
  const caddy = runCaddy(folder, site);
  await answers(url, caddy);
  return { url, stop: caddy.stop };
}

/** It keeps its files in `folder`, and makes any certificate itself, which nothing on the machine is told to trust. */
export function runCaddy(folder, file) {
  writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\nlocal_certs\nskip_install_trust\nauto_https disable_redirects\n}\nimport ${file}\n`);
  return launch("caddy", ["run", "--config", join(folder, "Caddyfile")], { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder });
}

/** Cloudflare's own runtime, with assets as Pages serves them: a missing file gets index.html. */
export async function startCloudflare(folder, values) {
  const { site } = values;
  writeHostFiles("cloudflare", values);
  edit(join(site, "_headers"), policy(values));
  const { include, exclude } = JSON.parse(readFileSync(join(site, "_routes.json"), "utf8"));
  const runtime = new Miniflare({
    cf: false,
    modules: true,
    script: readFileSync(join(site, "_worker.js"), "utf8"),
    compatibilityDate: "2026-01-01",
    assets: {
      directory: site,
      binding: "ASSETS",
      routerConfig: { has_user_worker: true, static_routing: { user_worker: include, asset_worker: exclude } },
      assetConfig: { not_found_handling: "single-page-application" },
    },
  });
  return { url: (await runtime.ready).origin, stop: () => runtime.dispose() };
}

/** The edge function, with what Netlify's documents say around it: a URL is a rewrite, and `next` gives any file, in any case. */
export async function startNetlify(folder, values) {
  const { site } = values;
  writeHostFiles("netlify", values);
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  globalThis.Netlify = { env: new Map() };
  const { default: route } = await import(pathToFileURL(join(site, "netlify/edge-functions/paypane.js")).href);
  const [, csp] = /Content-Security-Policy: (.*)/.exec(readFileSync(edit(join(site, "_headers"), policy(values)), "utf8"));
  const file = async ({ pathname }) => {
    const asked = decodeURIComponent(pathname);
    for (const path of [asked, asked.toLowerCase(), `${asked}.html`, `${asked}/index.html`]) {
      const body = await readFile(join(site, path)).catch(() => undefined);
      if (body) return new Response(body, { headers: { "content-type": TYPES[extname(path)] ?? "application/octet-stream", "content-security-policy": csp } });
    }
    return new Response(null, { status: 404 });
  };
  return serve(async (incoming, response) => {
    const url = new URL(`http://netlify${incoming.url}`);
    const request = new Request(url, { method: incoming.method, headers: incoming.headers, body: incoming.method === "POST" ? await buffer(incoming) : undefined });
    const routed = await route(request, { ip: incoming.socket.remoteAddress, next: () => file(url) });
    const reply = routed instanceof URL ? await file(routed) : routed;
    const body = Buffer.from(await reply.arrayBuffer());
    response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(body);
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
