// The page crate's released functions, run by e2e/shims/main.rs, which scripts/test builds.
import { buildSync } from "esbuild";
import { cpSync } from "node:fs";
import { expect, test } from "./support/fixtures.js";

const BUILT = "target/shims";

test.beforeEach(async ({ page }) => {
  cpSync("src/js", `${BUILT}/js`, { recursive: true });
  const stdin = { contents: 'import init from "./shims.js"; init({ module_or_path: "shims.wasm" });', resolveDir: BUILT };
  const [script] = buildSync({ stdin, bundle: true, write: false, format: "esm" }).outputFiles;
  await page.route("**/assets/start-*.js", (route) => route.fulfill({ contentType: "text/javascript", body: script.text }));
  await page.route("**/shims.wasm", (route) => route.fulfill({ path: `${BUILT}/shims_bg.wasm` }));
});

test("views::mount draws a screen of the released shape, and on_action and frame::listen report to it", async ({ page, sandbox, checkout }) => {
  const logged = [];
  page.on("console", (message) => logged.push(message.text()));
  await page.goto(sandbox.checkout);
  await expect(checkout.action("pay")).toHaveText("Pay 49.99 USDC");
  await checkout.action("pay").dblclick();
  await checkout.token("ETH").click();
  await page.keyboard.press("Escape");
  await page.evaluate(() => postMessage({ source: "paypane-host", type: "update", theme: "dark", lang: "de" }));
  await expect.poll(() => logged.filter((line) => /^[\w-]+=/.test(line) && !line.startsWith("resize"))).toEqual(["pay=", "token=ETH", "escape=", "theme=dark", "host-language=de"]);
});

test("the released stages, called in their order, start a page that takes a payment", async ({ page, sandbox, checkout, wallet }) => {
  await page.goto(`${sandbox.checkout}/?invoice=${(await sandbox.invoice()).id}`);
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toHaveLength(2);
});
