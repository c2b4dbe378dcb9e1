// The checkout as a test sees it, through its public DOM hooks alone.
import { expect } from "@playwright/test";
import jsQR from "jsqr";
import { PNG } from "pngjs";

export const APPROVE = "0x095ea7b3";
export const PAY = "0xf10ac5ac";
export const PAY_WITH_PERMIT = "0x8791dedd";
export const SWAP_AND_PAY = "0x892f6708";
export const SUBSCRIBE = "0x2faf44f6";
export const UNSUBSCRIBE = "0xb56f4d30";
export const TRANSFER = "0xa9059cbb";

export class Checkout {
  /** `root` is a page or a frame locator. */
  constructor(root) {
    this.root = root;
  }

  part = (name) => this.root.locator(`[data-part=${name}]:visible`);
  /** Never the skeleton's: the wasm replaces that, and a click that straddles the moment is lost. */
  action = (name) => this.root.locator(`[data-action=${name}]:not(#skeleton *):visible`);
  earlyAction = (name) => this.root.locator(`#skeleton [data-action=${name}]:visible`);
  token = (symbol) => this.root.locator(`[data-token=${symbol}]`);
  expectState = (state, options) => expect(this.root.locator("[data-state]")).toHaveAttribute("data-state", state, options);
  expectNotice = (code, options) => expect(this.part("notice")).toHaveAttribute("data-notice", code, options);

  async connect() {
    await this.action("connect").first().click();
    await expect(this.part("fee")).toBeVisible();
  }

  async pick(symbol) {
    await this.token(symbol).waitFor({ state: "attached" });
    if (await this.action("more-tokens").count()) await this.action("more-tokens").click();
    await this.token(symbol).click();
  }

  async pay(symbol) {
    await this.connect();
    if (symbol) await this.pick(symbol);
    await this.action("pay").click();
  }

  /** What a camera would read. */
  async scanQr() {
    await this.part("qr").locator("path").waitFor({ state: "attached" });
    const { data, width, height } = PNG.sync.read(await this.part("qr").screenshot());
    return jsQR(data, width, height, { inversionAttempts: "dontInvert" })?.data;
  }
}
