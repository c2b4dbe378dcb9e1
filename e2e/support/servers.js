import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { answers, freePort, launch } from "./processes.js";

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

const common = ({ site, api, rpcs, shop }) => [
  ["/srv/paypane", site],
  ["https://api.butterpay.io", api],
  ["https://arb1.arbitrum.io", rpcs.join(" ")],
  ["https://shop.example.com", shop],
];

export async function startNginx(folder, values) {
  const port = await freePort();
  writeFileSync(join(folder, "site.conf"), edited("nginx.conf", [...common(values), ["listen 80;", `listen 127.0.0.1:${port};`]]));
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
