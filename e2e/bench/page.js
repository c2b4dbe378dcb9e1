// Runs the release build and a bare page in turn on a slow phone, and prints the tables of docs/performance.md.
import { checkOut } from "./checkout.js";
import { load } from "./load.js";
import { pressBuy, startShop } from "./modal.js";
import { ROUND_TRIP, median, setStage } from "./stage.js";

const RUNS = Number(process.env.RUNS ?? 11);
const SLOW_WALLET = { connectMillis: 1500 };

const shop = await startShop(() => stage);
const stage = await setStage({ allowedOrigins: [shop.url] });
const relay = await stage.startRelay();
const runs = [];
try {
  // Warms the servers up.
  await checkOut(stage, 1000);
  for (let run = 0; run < RUNS; run++) {
    console.error(`Run ${run + 1} of ${RUNS}`);
    runs.push({
      floor: await load(stage, stage.floorUrl, "connected", { ...SLOW_WALLET, isRepeated: true }),
      page: await load(stage, stage.pageUrl, "ready", { ...SLOW_WALLET, isRepeated: true }),
      idle: await load(stage, stage.pageUrl, "settled", { isIdle: true }),
      // Spread evenly from 1 to 4 s.
      checkout: await checkOut(stage, 1000 + (3000 * (run + 0.5)) / RUNS),
      relayFloor: await load(stage, relay.floorUrl, "amount"),
      relayPage: await load(stage, relay.pageUrl, "amount"),
      frame: await pressBuy(stage, `${shop.url}/floor`, "asked"),
      preloaded: await pressBuy(stage, `${shop.url}/preloaded`, "ready"),
      modal: await pressBuy(stage, `${shop.url}/cold`, "ready"),
    });
  }
} finally {
  shop.stop();
  await relay.stop();
  await stage.stop();
}

const middle = (figure) => median(runs.map(figure));
const worst = (figure) => Math.max(...runs.map(figure));
const ratio = (page, floor) => `${(middle(page) / middle(floor)).toFixed(2)}× (${middle(page).toFixed()} ms against ${middle(floor).toFixed()})`;
const trips = (figure) => (middle(figure) / ROUND_TRIP).toFixed(1);
const kB = (figure) => `${(middle(figure) / 1000).toFixed(1)} kB`;
const travel = ({ idle: { buttonPlaces: places } }) => Math.max(...places.map(({ x, y }) => Math.hypot(x - places[0].x, y - places[0].y)));
const WAITS = ["Link to an enabled pay button", "Press to the first prompt", "Approval mined to the pay prompt", "The API says paid to the receipt"];

const tables = [
  [
    ["A press on connect reaches the wallet", ratio((run) => run.page.asked, (run) => run.floor.asked)],
    ["The pay button is ready, with a wallet that takes 1.5 s to connect", ratio((run) => run.page.ready, (run) => run.floor.connected)],
    ["The same, with a wallet that connects at once", ratio((run) => run.checkout.ready, (run) => run.floor.asked)],
    ["Round trips that the page adds to a whole checkout", trips((run) => run.checkout.waits.reduce((sum, wait) => sum + wait))],
    ["Bytes until payable, with headers", kB((run) => run.checkout.bytes)],
  ],
  [
    ["The amount is visible", ratio((run) => run.page.amount, (run) => run.floor.amount)],
    ["The same, when the relay serves the page", ratio((run) => run.relayPage.amount, (run) => run.relayFloor.amount)],
    ["A press on connect reaches the wallet, with a warm cache", ratio((run) => run.page.warm.asked, (run) => run.floor.warm.asked)],
    ["Buy to an enabled pay button, in a preloaded modal", ratio((run) => run.preloaded, (run) => run.frame)],
    ["The same, not preloaded", ratio((run) => run.modal, (run) => run.frame)],
    ["Layout shift, at worst", worst((run) => run.idle.shift).toFixed(4)],
    ["The connect button moves when the wasm takes over, at worst", `${worst(travel).toFixed()} px`],
  ],
  WAITS.map((label, at) => [label, trips((run) => run.checkout.waits[at])]),
  [
    ["RPC calls in a whole checkout", middle((run) => run.checkout.all.calls)],
    ["RPC calls in one check", middle((run) => run.checkout.firstCheck.calls)],
    ["Uploaded for one check", kB((run) => run.checkout.firstCheck.bytes)],
  ],
];
console.log(`Chromium ${stage.browserVersion}; 1.6 Mbit/s, ${ROUND_TRIP} ms, a quarter of the CPU; medians of ${RUNS} runs`);
for (const rows of tables) console.log(`\n${rows.map((row) => `| ${row.join(" | ")} |`).join("\n")}`);
