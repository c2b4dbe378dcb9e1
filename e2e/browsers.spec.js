// What browsers, their extensions and people's hands do to a page.
import { formatEther } from "viem";
import { expect, test } from "./support/fixtures.js";
import { unseenBy } from "./support/unseen.js";

/** As Chrome's translator does: each text node that it may reword is swapped for elements of its own. */
function translate() {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const nodes = [];
  while (walker.nextNode()) nodes.push(walker.currentNode);
  for (const node of nodes.filter(({ data, parentElement }) => data.trim() && parentElement.translate)) {
    node.replaceWith(Object.assign(document.createElement("font"), { textContent: `«${node.data.replace(/\d/g, "9")}»` }));
  }
}

test("under a translator the address follows the network, and is never reworded", async ({ openDeposit, page, checkout }) => {
  const invoice = await openDeposit("swiftpay");
  await expect(checkout.part("address")).toContainText(invoice.address);
  await page.evaluate(translate);
  await expect(checkout.part("address")).toContainText(`«Address»${invoice.address}`);
  await expect(checkout.part("amount")).toHaveText("100.00 USDC");
  await page.getByRole("radio", { name: "Solana" }).check();
  await expect(checkout.part("address")).toContainText("SandboxDeposit");
  await expect(checkout.part("address")).toContainText(await checkout.scanQr());
  await expect(checkout.part("notes")).toContainText("on Solana");
});

test("under a translator the button says what the wallet is asked for", async ({ open, page, checkout, wallet, chain }) => {
  await open();
  await checkout.connect();
  await checkout.pick("ETH");
  await expect(checkout.action("pay")).toContainText("0.0167134 ETH");
  await page.evaluate(translate);
  await unseenBy(page, chain, async () => {
    await chain.setFeed("ethFeed", 2900_00000000n);
    await checkout.action("pay").click();
  });
  await checkout.expectNotice("priceMoved");
  const label = await checkout.action("pay").innerText();
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(label).toContain(`${formatEther(BigInt(wallet.prompts.at(-1).params[0].value))} ETH`);
});

for (const theme of ["light", "dark"]) {
  test(`the QR code scans when the browser darkens the ${theme} theme`, async ({ open, page, context, checkout }) => {
    await (await context.newCDPSession(page)).send("Emulation.setAutoDarkModeOverride", { enabled: true });
    const { payUrl } = await open({}, `?theme=${theme}`);
    expect(await checkout.scanQr()).toBe(payUrl);
    await expect(page.locator("meta[name=darkreader-lock]")).toBeAttached();
  });
}

for (const [name, pressTwice] of [
  ["click", (button) => button.dblclick({ delay: 100 })],
  ["key press", (button) => button.press("Enter").then(() => button.page().keyboard.press("Enter", { delay: 50 }))],
]) {
  test(`a second ${name} on connect does not pay`, async ({ open, checkout, wallet }) => {
    await open();
    const connect = await checkout.action("connect").elementHandle();
    await pressTwice(checkout.action("connect"));
    await expect(checkout.action("pay")).toBeEnabled();
    await expect(checkout.part("fee")).toBeVisible();
    expect(await connect.evaluate((button) => button.isConnected && button.dataset.action)).toBe(false);
    expect(wallet.prompts.map(({ method }) => method)).toEqual(["eth_requestAccounts"]);
  });
}

for (const [name, path] of [["wasm", "**/*.wasm"], ["script", "**/start-*.js*"]]) {
  test(`a failed ${name} download is blamed on the network, and retried`, async ({ open, page, checkout }) => {
    await page.route(path, (route) => route.abort());
    await open({}, "?lang=de");
    await checkout.expectNotice("offline");
    await expect(checkout.part("notice")).toContainText("Verbindung");
    await expect(checkout.part("broken")).toHaveCount(0);
    await page.unroute(path);
    await checkout.expectState("open");
  });
}

test("the wide card keeps its height from step to step", async ({ open, page, checkout, wallet }) => {
  await page.route("**/theme.css", (route) => route.fulfill({ contentType: "text/css", body: ":root { --pp-width: 52rem }" }));
  const heights = new Set();
  const measure = async () => heights.add((await checkout.part("card").boundingBox()).height);
  await open();
  await checkout.expectState("open");
  await measure();
  await checkout.connect();
  await measure();
  const prompt = wallet.hold("eth_sendTransaction");
  await checkout.action("pay").click();
  await prompt.opened;
  await measure();
  prompt.release();
  await checkout.expectState("paid");
  await measure();
  expect(heights.size).toBe(1);
});
