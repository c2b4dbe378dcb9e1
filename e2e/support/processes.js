import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

// Each running program has a listener, and one test runs a dozen.
process.setMaxListeners(50);

/** Starts a program. `line` is the first that it prints. */
export function launch(command, args, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const program = { child, log: "" };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (program.log += text));
  const exited = once(child, "exit");
  // Its last words can arrive after its exit.
  const closed = new Promise((resolve) => child.once("close", resolve));
  const kill = () => child.kill();
  process.on("exit", kill);
  program.line = () =>
    Promise.race([
      once(createInterface(child.stdout), "line").then(([line]) => line),
      exited.then(() => closed).then(() => Promise.reject(new Error(`${command} stopped: ${program.log}`))),
    ]);
  program.stop = async () => {
    process.off("exit", kill);
    kill();
    return (await exited)[0];
  };
  return program;
}

const PORTS_PER_WORKER = 500;
const FIRST_PORT = 20_000 + (Number(process.env.TEST_PARALLEL_INDEX ?? 0) % 24) * PORTS_PER_WORKER;
let portsTried = randomInt(PORTS_PER_WORKER);

/**
 * For a program that must be told its port. Each worker has a range of its own, below those that the system hands out,
 * so nothing takes the port before the program does.
 */
export async function freePort() {
  for (let tries = 0; tries < PORTS_PER_WORKER; tries++) {
    const port = FIRST_PORT + (portsTried++ % PORTS_PER_WORKER);
    const server = createServer().listen(port, "127.0.0.1");
    if (!(await once(server, "listening").catch(() => false))) continue;
    await new Promise((closed) => server.close(closed));
    return port;
  }
  throw new Error(`No port from ${FIRST_PORT} is free`);
}

export async function answers(url, program) {
  for (let tries = 0; tries < 200; tries++) {
    if (await fetch(url, { redirect: "manual" }).catch(() => {})) return;
    await new Promise((later) => setTimeout(later, 100));
  }
  throw new Error(`${url} does not answer: ${program.log}`);
}

/** The real relay binary, on a free port, with a database of its own unless `env` names one. */
export async function startRelay(env) {
  const data = mkdtempSync(join(tmpdir(), "paypane-data-"));
  const relay = launch(`${process.env.PAYPANE_BIN}/paypane-relay`, [], { PAYPANE_LISTEN: "127.0.0.1:0", PAYPANE_DATA: data, ...env });
  relay.child.once("exit", () => rmSync(data, { recursive: true, force: true }));
  return Object.assign(relay, { url: (await relay.line()).split(" ").pop() });
}
