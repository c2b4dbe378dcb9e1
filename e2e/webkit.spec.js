// Every iPhone runs WebKit. These pay with the sandbox's demo wallet.
import { expect, test as base } from "./support/fixtures.js";
import { serve } from "./support/servers.js";
import { startWebKit } from "./support/webkit.js";

const test = base.extend({ webkit: async ({ own }, use) => use(own(await startWebKit())) });
test.skip(!process.env.WEBKIT, "WebKitGTK is for Linux");

async function connect(webkit) {
  await webkit.click("[data-state=open] [data-action=connect]");
  await webkit.click("dialog button");
  await webkit.waitFor("[data-part=balance]");
}

async function pay(webkit, ...prompts) {
  await webkit.click("[data-action=pay]:enabled");
  for (const prompt of prompts) {
    await expect.poll(() => webkit.evaluate(() => document.querySelector("dialog")?.textContent)).toContain(prompt);
    await webkit.click("dialog button");
  }
}

test("a payment works, its balances are drawn, and the wasm is downloaded once", async ({ webkit, sandbox, chain, own }) => {
  const paths = [];
  const counter = own(
    await serve(async ({ url }, response) => {
      paths.push(url);
      const reply = await fetch(sandbox.checkout + url);
      response.writeHead(reply.status, { "content-type": reply.headers.get("content-type") ?? "" }).end(Buffer.from(await reply.arrayBuffer()));
    }),
  );
  const invoice = await sandbox.invoice();
  await webkit.goto(`${counter.url}/pay/${invoice.id}`);
  await connect(webkit);
  await expect.poll(webkit.undrawnText).toEqual([]);
  await pay(webkit, "Approve", "Pay the invoice");
  await webkit.waitFor("[data-state=paid]");
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
  expect(paths.filter((path) => path.endsWith(".wasm"))).toHaveLength(1);
});

test("a payment works in the modal, and its prices are drawn", async ({ webkit, sandbox }) => {
  await webkit.goto(sandbox.shop);
  await webkit.click("#modal");
  await webkit.enterFrame();
  await webkit.waitFor("[data-token=ETH] [data-part=quote]");
  await connect(webkit);
  await webkit.click("[data-action=more-tokens]");
  const boxes = () => webkit.evaluate(() => [...document.querySelectorAll("[data-part=quote], [data-part=balance]")].map((part) => part.offsetWidth > 0));
  await expect.poll(boxes).toEqual(Array(10).fill(true));
  await pay(webkit, "Approve", "Pay the invoice");
  await webkit.waitFor("[data-state=paid]");
});

test("a deposit is paid", async ({ webkit, sandbox, chain }) => {
  const invoice = await sandbox.deposit("swiftpay", { confirmSeconds: 1 });
  await webkit.goto(`${sandbox.relays.swiftpay}/pay/${invoice.id}`);
  await webkit.click("[data-action=connect]");
  await webkit.click("dialog button");
  await webkit.waitFor("[data-part=fee]");
  await expect.poll(webkit.undrawnText).toEqual([]);
  await pay(webkit, "Transfer");
  await webkit.waitFor("[data-state=paid]");
  expect(await chain.balance("USDC", invoice.address)).toBe(100_000_000n);
});

test("all text on each gallery screen is drawn", async ({ webkit, sandbox }) => {
  test.slow();
  await webkit.goto(`${sandbox.checkout}/gallery.html?screen=Wallet connected`);
  await webkit.waitFor("body[data-showing]");
  const names = await webkit.evaluate(() => [...document.getElementById("screen").options].map(({ value }) => value));
  expect(names.length).toBeGreaterThan(50);
  for (const name of names) {
    await webkit.evaluate((value) => Object.assign(document.getElementById("screen"), { value }).dispatchEvent(new Event("change")), name);
    await webkit.waitFor(`body[data-showing^="${name}, "]`);
    await expect.poll(webkit.undrawnText, { message: name }).toEqual([]);
  }
});
