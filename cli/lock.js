// One command at a time changes a site. Each leaves a file named by its process, and goes ahead once it sees no other.
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { makeFolder } from "./files.js";
import { Problem } from "./problem.js";
import { OWN_FOLDER, accessOf } from "./record.js";

const PATIENCE_MILLIS = 30_000;

/**
 * @template T
 * @param {string} folder
 * @param {() => T | Promise<T>} change
 */
export async function withLock(folder, change) {
  const locks = join(folder, OWN_FOLDER);
  const own = `lock-${process.pid}`;
  makeFolder(locks, accessOf(folder));
  for (const deadline = Date.now() + PATIENCE_MILLIS; ; await sleep(50 + Math.random() * 200)) {
    writeFileSync(join(locks, own), "");
    try {
      const others = readdirSync(locks).filter((name) => /^lock-\d+$/.test(name) && name !== own);
      const holder = others.find((name) => isRunning(Number(name.slice("lock-".length))));
      if (holder && Date.now() > deadline) throw new Problem(`another paypane is changing ${folder}. If none is running, delete ${join(locks, holder)}`);
      if (holder) continue;
      for (const name of others) rmSync(join(locks, name), { force: true });
      return await change();
    } finally {
      rmSync(join(locks, own), { force: true });
    }
  }
}

/** @param {number} pid */
function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return /** @type {NodeJS.ErrnoException} */ (error).code === "EPERM";
  }
}
