// WebKitGTK through plain WebDriver, since Playwright drives only its own build of WebKit.
import { expect } from "@playwright/test";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { answers, freePort, launch } from "./processes.js";

const ELEMENT = "element-6066-11e4-a52e-4f735466cecf";

export async function startWebKit() {
  const url = `http://127.0.0.1:${await freePort()}`;
  const folder = mkdtempSync(join(tmpdir(), "paypane-screen-"));
  const display = launch("Xvfb", ["-displayfd", "1", "-fbdir", folder, "-screen", "0", "1400x1700x24", "-nolisten", "tcp"]);
  const env = { DISPLAY: `:${await display.line()}`, WEBKIT_DISABLE_COMPOSITING_MODE: "1", NO_AT_BRIDGE: "1", GSETTINGS_BACKEND: "memory", http_proxy: "", https_proxy: "" };
  const driver = launch("WebKitWebDriver", [`--port=${new URL(url).port}`], env);
  await answers(`${url}/status`, driver);
  const call = async (path, body, method = body ? "POST" : "GET") => {
    const { value } = await (await fetch(url + path, { method, body: JSON.stringify(body), signal: AbortSignal.timeout(30_000) })).json();
    if (value?.error) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  };
  const options = { binary: process.env.WEBKIT, args: ["--automation"] };
  const { sessionId } = await call("/session", { capabilities: { alwaysMatch: { "webkitgtk:browserOptions": options } } });
  const send = (path, ...rest) => call(`/session/${sessionId}${path}`, ...rest);
  const find = async (value) => (await send("/element", { using: "css selector", value }))[ELEMENT];
  const retry = (step) => expect(step).toPass({ timeout: 40_000, intervals: [200] });
  const browser = {
    goto: (address) => send("/url", { url: address }),
    resize: (width, height) => send("/window/rect", { width, height }),
    evaluate: (run, ...args) => send("/execute/sync", { script: `return (${run})(...arguments)`, args }),
    waitFor: (selector) => retry(() => find(selector)),
    click: (selector) => retry(async () => send(`/element/${await find(selector)}/click`, {})),
    enterFrame: () => retry(async () => send("/frame", { id: { [ELEMENT]: await find("dialog[open] iframe") } })),

    /** The page's pixels, as blue, green, red and a spare byte, from the X server: WebDriver hangs on a large screenshot. */
    async pixels() {
      const toolbar = await send("/execute/async", { script: "requestAnimationFrame(() => requestAnimationFrame(() => arguments[0](outerHeight - innerHeight)))", args: [] });
      const dump = readFileSync(join(folder, "Xvfb_screen0"));
      const [headerBytes, lineBytes, colours] = [0, 48, 76].map((at) => dump.readUInt32BE(at));
      return { data: dump.subarray(headerBytes + colours * 12 + toolbar * lineBytes), width: lineBytes / 4 };
    },

    /** Each piece of the page's text that has no box, or whose box is one flat colour on the screen. */
    async undrawnText() {
      const texts = await browser.evaluate(textBoxes);
      const { data, width } = await browser.pixels();
      const hasInk = ({ left, top, right, bottom }) => {
        const shades = [];
        for (let y = Math.ceil(top); y < bottom; y++) {
          for (let x = Math.ceil(left); x < right; x++) shades.push(data[(y * width + x) * 4 + 1]);
        }
        return Math.max(...shades) - Math.min(...shades) > 40;
      };
      expect(texts.length).toBeGreaterThan(0);
      return texts.filter(({ boxes }) => !boxes.some(hasInk)).map(({ text }) => text);
    },

    async stop() {
      await send("", undefined, "DELETE").catch(() => {});
      await driver.stop();
      await display.stop();
      rmSync(folder, { recursive: true });
    },
  };
  await browser.resize(1300, 1600);
  return browser;
}

function textBoxes() {
  const meantToBeHidden = "[data-part=unseen], [hidden], select, [data-part=token-icon], [data-part=share], [data-part=folded]";
  const walker = document.createTreeWalker(document.getElementById("app"), NodeFilter.SHOW_TEXT);
  const texts = [];
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    if (!/[\p{L}\d]/u.test(node.data) || node.parentElement.closest(meantToBeHidden)) continue;
    const range = document.createRange();
    range.selectNodeContents(node);
    texts.push({ text: node.data, boxes: [...range.getClientRects()].map(({ left, top, right, bottom }) => ({ left, top, right, bottom })) });
  }
  return texts;
}
