// Reads cargo's output, and in place of a line for each crate says now and then how far it is. Other lines pass.
import { createInterface } from "node:readline";

const [, , task] = process.argv;
const started = Date.now();
let compiled = 0;

const timer = setInterval(() => {
  const seconds = Math.round((Date.now() - started) / 1000);
  console.error(`    ${task}: ${compiled} crates so far, ${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
}, 45_000);

const ROUTINE = /^\s*(Download(ing|ed)|Updating|Locking|Adding|Install(ing|ed)|Blocking|Finished) |^warning: be sure to add|future version of Rust|future-incompat-report|waiting for file lock/;
for await (const line of createInterface({ input: process.stdin })) {
  if (/^\s*Compiling /.test(line)) compiled++;
  else if (!ROUTINE.test(line)) console.error(line);
}
clearInterval(timer);
