import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { freePort } from "./processes.js";

/** Debian keeps the server's programs off the path. */
const DEBIAN = "/usr/lib/postgresql";
const program = (name) => (existsSync(DEBIAN) ? join(DEBIAN, readdirSync(DEBIAN).at(-1), "bin", name) : name);

/** A real PostgreSQL of its own, on loopback. */
export async function startPostgres() {
  const [folder, port] = [mkdtempSync(join(tmpdir(), "paypane-postgres-")), await freePort()];
  chmodSync(folder, 0o777);
  // It refuses to run as root.
  const options = { cwd: folder, ...(process.getuid?.() === 0 && { uid: 65534, gid: 65534 }) };
  execFileSync(program("initdb"), ["-D", "data", "-U", "paypane", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"], options);
  const server = spawn(program("postgres"), ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", "", "-F"], options);
  const [exited, lines] = [once(server, "exit"), []];
  const ready = new Promise((resolve) => createInterface(server.stderr).on("line", (line) => lines.push(line) && line.includes("ready to accept") && resolve()));
  await Promise.race([ready, exited.then(() => Promise.reject(new Error(lines.join("\n"))))]);
  return {
    url: `postgres://paypane@127.0.0.1:${port}/postgres`,
    async stop() {
      server.kill("SIGINT");
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
