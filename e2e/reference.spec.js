// A plan's reference, against the example server.
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { concat, pad } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { reachedOrigins, readConfig } from "../cli/config.js";
import { signWebhook } from "../server/index.js";
import { APPROVE, SUBSCRIBE } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { printed } from "./support/paper.js";
import { test as base } from "./support/plans.js";
import { launch } from "./support/processes.js";
import { serve } from "./support/servers.js";

const SIGN = "eth_signTypedData_v4";
const signatures = (wallet) => wallet.prompts.filter(({ method }) => method === SIGN);

/**
 * A contract whose isValidSignature takes what `owner` signed. It gives ecrecover the hash, v, r and s from its
 * calldata, and returns the ERC-1271 selector times whether that is the owner.
 */
const accountOf = (owner) =>
  concat(["0x6004355f52", "0x60a43560f81c602052", "0x606435604052", "0x608435606052", "0x6020608060805f60015afa50", "0x6080517f", pad(owner), "0x14631626ba7e0260e01b5f5260205ff3"]);

const test = base.extend({
  /** A plan, and the example server as the config's `referenceUrl`. */
  shop: async ({ sandbox, chain, own, configure }, use) => {
    const [plan, folder] = [await sandbox.plan(), mkdtempSync(join(tmpdir(), "paypane-test-"))];
    own({ stop: () => rmSync(folder, { recursive: true }) });
    const env = { RPC_URL: chain.rpcUrl, CHAIN_ID: chain.chainId, PLAN_IDS: plan.id, CHECKOUT_URL: sandbox.checkout, PORT: 0, API_URL: sandbox.checkout, WEBHOOK_SECRET: "secret" };
    const server = own(launch("env", ["-C", folder, process.execPath, resolve("examples/reference/server.js")], env));
    const url = `${await server.line()}/reference`;
    await configure((config) => Object.assign(config, { referenceUrl: url, seller: ["VAT no. XX000000000"] }));
    const known = () => Object.fromEntries(readdirSync(join(folder, "subscribers")).map((name) => [name.slice(-42), readFileSync(join(folder, "subscribers", name), "utf8")]));
    await use({ plan, url, known, server });
  },
});

test("a scanned plan's reference reaches the shop first, and nothing is charged until it has", async ({ shop, page, checkout, wallet }) => {
  await page.goto(`${shop.plan.url}?reference=user_42`);
  await page.goto((await checkout.scanQr()).split("?")[0]);
  wallet.once(SIGN, () => Promise.reject({ code: 4001, message: "User rejected" }));
  await checkout.pay();
  await checkout.expectNotice("refused");

  wallet.once(SIGN, (_, __, typed) => privateKeyToAccount(generatePrivateKey()).signTypedData(JSON.parse(typed)));
  await checkout.action("pay").click();
  await expect(checkout.part("notice")).toContainText(/could not link.*Nothing has been charged.*status 401/);
  for (const [cause, answer] of [["no reply", (route) => route.abort()], ["a web page", (route) => route.fulfill({ body: "<!doctype html>" })]]) {
    await page.route(shop.url, answer, { times: 1 });
    await checkout.action("pay").click();
    await expect(checkout.part("cause")).toContainText(cause);
  }
  expect([wallet.sent, shop.known()]).toEqual([[], {}]);

  const approval = wallet.hold(APPROVE);
  await checkout.action("pay").click();
  await approval.opened;
  expect(shop.known()).toEqual({ [wallet.address.toLowerCase()]: "user_42" });
  approval.release();
  await checkout.expectState("subscribed");
  expect([wallet.sent, signatures(wallet).length]).toEqual([[APPROVE, SUBSCRIBE], 3]);
});

test("the example takes a smart account's signature, and no other reference under it", async ({ shop, page, checkout, wallet, chain, request }) => {
  const owner = privateKeyToAccount(generatePrivateKey());
  await chain.client.setCode({ address: wallet.address, bytecode: accountOf(owner.address) });
  wallet.once(SIGN, (_, __, typed) => owner.signTypedData(JSON.parse(typed)));
  const approval = wallet.hold(APPROVE);
  await page.goto(`${shop.plan.url}?reference=user_43`);
  const [post] = await Promise.all([page.waitForRequest(shop.url), checkout.pay(), approval.opened]);
  const forged = await request.post(shop.url, { data: { ...post.postDataJSON(), reference: "user_44" } });
  expect([forged.status(), shop.known()]).toEqual([401, { [wallet.address.toLowerCase()]: "user_43" }]);
});

test("an old claim that is posted again changes nothing, and a webhook finds the user by the on-chain plan id", async ({ shop, chain, request }) => {
  const account = privateKeyToAccount(generatePrivateKey());
  const types = { Subscriber: [{ name: "reference", type: "string" }, { name: "plan", type: "string" }, { name: "account", type: "address" }] };
  const statuses = [];
  for (const reference of ["user_1", "user_2", "user_1", "user_2"]) {
    const message = { reference, plan: shop.plan.id, account: account.address };
    const signature = await account.signTypedData({ domain: { name: "Paypane", version: "1", chainId: chain.chainId }, types, primaryType: "Subscriber", message });
    statuses.push((await request.post(shop.url, { data: { ...message, planId: shop.plan.id, chainId: chain.chainId, signature } })).status());
  }
  expect([statuses, shop.known()]).toEqual([[200, 200, 409, 200], { [account.address.toLowerCase()]: "user_2" }]);
  const { body, headers } = await signWebhook({ event: "subscription.created", data: { subscriptionId: "7", planId: shop.plan.onChainPlanId, subscriber: account.address } }, "secret");
  await fetch(new URL("/webhook", shop.url), { method: "POST", body, headers });
  await expect.poll(() => shop.server.log).toContain("Subscribed: user_2");
});

test("with no reference there is no extra prompt, and the plan's receipt prints", async ({ shop, page, checkout, wallet }) => {
  await page.goto(shop.plan.url);
  await checkout.pay();
  await checkout.expectState("subscribed");
  expect([signatures(wallet), shop.known()]).toEqual([[], {}]);
  await expect(checkout.action("print")).toBeVisible();
  await expect(checkout.part("date")).toBeVisible();
  const { pages, text } = await printed(page);
  expect(text).toMatch(new RegExp(`Sent\\s+9.99 USDC[^]*VAT no. XX000000000[^]*${wallet.address}`));
  expect([pages, text.includes("Keep the link")]).toEqual([1, false]);
});

test("a reference that cannot be handed in stops the plan, and says why", async ({ sandbox, page, checkout }) => {
  const plan = await sandbox.plan();
  for (const [reference, cause] of [["user_42", "referenceUrl: "], ["a%40b.test", "letters, digits"]]) {
    await page.goto(`${plan.url}?reference=${reference}`);
    await checkout.expectState("error");
    await expect(checkout.part("cause")).toContainText(cause);
  }
});

test("referenceUrl is among the origins that paypane check looks for in connect-src", async ({ unpack }) => {
  const { site } = unpack({ referenceUrl: "https://shop.test/reference" });
  expect(reachedOrigins(await readConfig(site))).toContain("https://shop.test");
});

test("a redirect, which drops the post, is no delivery", async ({ sandbox, configure, own, page, checkout, wallet }) => {
  const headers = { "access-control-allow-origin": "*", "access-control-allow-headers": "*", location: "/ref/" };
  const { url } = own(await serve((request, response) => response.writeHead(request.method === "POST" ? 301 : 200, headers).end("{}")));
  await configure((config) => (config.referenceUrl = `${url}/ref`));
  await page.goto(`${(await sandbox.plan()).url}?reference=user_42`);
  await checkout.pay();
  await expect(checkout.part("cause")).toContainText("redirect");
  expect(wallet.sent).toEqual([]);
});
