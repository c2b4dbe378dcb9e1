// What a shop hears from a plain iframe.
import { Checkout, PAY } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { test as base } from "./support/shop.js";
import { unseenBy } from "./support/unseen.js";

const test = base.extend({
  /** Opens a shop that frames `url`, and notes every message. */
  embed: ({ serveShop, page }, use) =>
    use(async (url) => {
      const html = () => `<script>heard = []; addEventListener("message", ({ data }) => heard.push(data))</script><iframe src="${url}&origin=${shop}" width=420 height=900></iframe>`;
      const shop = await serveShop(html);
      await page.goto(shop);
      const heard = (wanted) => page.evaluate((kind) => window.heard.filter(({ type }) => kind.includes(type)), wanted);
      return { frame: new Checkout(page.frameLocator("iframe")), heard };
    }),
});

test("progress tells too little money, no gas and a refusal apart, once each, and names nobody", async ({ embed, sandbox, newWallet, context, page, chain }) => {
  const [wallet, { id, payUrl }] = [await newWallet({ USDT: "1", ETH: "0" }), await sandbox.invoice()];
  await wallet.install(context);
  const { frame, heard } = await embed(`${payUrl}?progress=1&token=USDT`);
  const steps = async () => (await heard(["progress"])).map(({ step, code }) => `${step} ${code}`);
  const expectLast = (step) => expect.poll(async () => (await steps()).at(-1)).toBe(step);
  await expectLast("choose-wallet null");
  await frame.action("connect").click();
  await expectLast("connected lowBalance");
  const addAndCheck = (amounts) => unseenBy(page, chain, () => wallet.fund(amounts).then(() => frame.action("check-again").click()));
  await addAndCheck({ USDT: "100", ETH: "0" });
  await expectLast("connected noGas");
  await addAndCheck({});
  wallet.once(PAY, () => Promise.reject({ code: 4001, message: "User rejected" }));
  await frame.action("pay").click();
  await expectLast("connected refused");
  await frame.action("pay").click();
  await expectLast("paid null");
  const all = await steps();
  expect(all).toEqual(expect.arrayContaining(["approving null", "paying null"]));
  expect(all.filter((step, at) => step === all[at - 1])).toEqual([]);
  for (const message of await heard(["progress"])) expect(message).toEqual({ source: "paypane", version: 1, type: "progress", invoiceId: id, step: message.step, code: message.code });
});

test("a host can ask for progress later, and hears that there is no wallet", async ({ embed, sandbox, page }) => {
  const { frame, heard } = await embed(`${(await sandbox.invoice()).payUrl}?lang=en`);
  await frame.expectState("open");
  await expect.poll(() => heard(["ready", "progress"])).toMatchObject([{ type: "ready" }]);
  await page.evaluate(() => frames[0].postMessage({ source: "paypane-host", type: "progress" }, "*"));
  await expect.poll(() => heard(["progress"])).toMatchObject([{ step: "no-wallet", code: null }]);
});

test("the embed asks for progress for its listener", async ({ serveShop, sandbox, page }) => {
  const { id } = await sandbox.invoice();
  await page.goto(await serveShop(() => `<div id="box"></div><script src="${sandbox.checkout}/embed.js"></script><script>Paypane.mount("#box", { invoice: "${id}" }).on("progress", ({ step }) => (window.step = step))</script>`));
  await expect.poll(() => page.evaluate(() => window.step)).toBe("no-wallet");
});

test("subscribed says whether it is new or was found, and unsubscribed follows a cancellation", async ({ embed, sandbox, wallet, page }) => {
  const plan = await sandbox.plan();
  const { frame, heard } = await embed(`${sandbox.checkout}/subscribe.html?plan=${plan.id}`);
  const news = () => heard(["subscribed", "unsubscribed"]);
  await frame.pay();
  await expect.poll(news).toMatchObject([{ type: "subscribed", new: true, payer: wallet.address }]);
  const [{ txHash }] = await news();
  await page.reload();
  await frame.action("unsubscribe").click();
  await expect.poll(news).toMatchObject([
    { type: "subscribed", new: false, txHash },
    { type: "unsubscribed", planId: plan.id, payer: wallet.address, txHash },
  ]);
});
