// The npm package, installed outside the checkout as a merchant would.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Checkout, PAY } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { bundle, test as base } from "./support/shop.js";

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** Offline, so it can need nothing else. The shop's own React is the checkout's. */
function install(folder, source) {
  const shop = join(folder, "shop");
  mkdirSync(shop);
  writeFileSync(join(shop, "package.json"), '{"type": "module"}');
  run(shop, "npm", "install", "--offline", "--no-audit", "--no-fund", "--allow-git=root", source);
  for (const name of ["react", "react-dom", "@types"]) symlinkSync(resolve("node_modules", name), join(shop, "node_modules", name));
  return shop;
}

const test = base.extend({
  folder: async ({ own }, use) => {
    const folder = mkdtempSync(join(tmpdir(), "paypane-package-"));
    own({ stop: () => rmSync(folder, { recursive: true, force: true }) });
    await use(folder);
  },
  shop: ({ folder }, use) => use(install(folder, resolve("release", readdirSync("release").find((name) => /^paypane-[\d.]+\.tgz$/.test(name))))),
});

const REACT_SHOP = `
import { open } from "paypane";
import "paypane/element";
import { PaypaneCheckout } from "paypane/react";
import { StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";

const { invoice: fetched = "", baseUrl = "" } = document.body.dataset;

export function unused(invoice: string) {
  open({ plan: "plan_1", baseUrl }).on("subscribed", ({ planId, payer }) => planId + payer);
  open({ plan: Promise.resolve("plan_1"), baseUrl }).on("unsubscribed", ({ planId, payer }) => planId + payer);
  open({ invoice: Promise.resolve(invoice), baseUrl }).on("paid", ({ invoiceId }) => invoiceId.length);
  document.createElement("paypane-checkout").addEventListener("paid", ({ detail }) => detail.txHash);
  // @ts-expect-error A bundle cannot know where the checkout is.
  open({ invoice });
  // @ts-expect-error There is no such event.
  open({ invoice, baseUrl }).on("payed", () => {});
  open({ invoice, baseUrl }).on("busy", ({ invoiceId }) => invoiceId.length);
  return <>
    <paypane-checkout base-url={baseUrl} invoice={invoice} theme="dark" onpaid={({ detail }) => detail.txHash} />
    <PaypaneCheckout plan={document.body.dataset.plan} baseUrl={baseUrl} onSubscribed={({ planId }) => planId.length} onBusy={() => {}} />
    {/* @ts-expect-error There is no such theme. */}
    <paypane-checkout base-url={baseUrl} theme="blue" />
  </>;
}

function Shop() {
  const [theme, setTheme] = useState<"light" | "dark" | undefined>("light");
  const [invoice, setInvoice] = useState<string>();
  const [paid, setPaid] = useState<string[]>([]);
  return <>
    <button onClick={() => setTheme("dark")}>Dark</button>
    <button onClick={() => setTheme(undefined)}>Default</button>
    <button onClick={() => setInvoice(fetched)}>Fetch</button>
    <output>{paid.join()}</output>
    <PaypaneCheckout invoice={invoice} baseUrl={baseUrl} theme={theme} onPaid={({ invoiceId }) => setPaid([...paid, String(theme), invoiceId])} />
  </>;
}

createRoot(document.querySelector("main")!).render(<StrictMode><Shop /></StrictMode>);
`;

const typeCheck = (folder, file, ...more) => run(folder, resolve("node_modules/.bin/tsc"), "--noEmit", "--skipDefaultLibCheck", "--strict", "--target", "es2022", "--types", "react", "--jsx", "react-jsx", "--module", "nodenext", file, ...more);

test("a React shop in strict mode type-checks, waits for its invoice, and takes a payment through a re-render", async ({ shop, serveShop, sandbox, page, wallet }) => {
  test.slow();
  writeFileSync(join(shop, "shop.tsx"), REACT_SHOP);
  typeCheck(shop, "shop.tsx");
  const { id } = await sandbox.invoice();
  const html = () => `<!doctype html><body data-invoice="${id}" data-base-url="${sandbox.checkout}"><main></main><script src="/shop.js"></script>`;
  await page.goto(await serveShop(html, { script: bundle({ entryPoints: [join(shop, "shop.tsx")] }) }));
  const [frame, prompt] = [new Checkout(page.frameLocator("iframe")), wallet.hold(PAY)];
  await expect(page.locator("main > div:empty")).toBeAttached();
  await page.getByRole("button", { name: "Fetch" }).click();
  await frame.pay();
  await prompt.opened;
  await page.getByRole("button", { name: "Dark" }).click();
  await expect(frame.root.locator("html")).toHaveAttribute("data-theme", "dark");
  prompt.release();
  await expect(page.locator("output")).toHaveText(`dark,${id}`);
  await page.getByRole("button", { name: "Default" }).click();
  await expect(frame.root.locator("html")).toHaveAttribute("data-theme", "light");
  expect(wallet.sent).toHaveLength(2);
});

test("the element follows its attributes, and tells of a subscription", async ({ shop, serveShop, sandbox, page, wallet }) => {
  const [invoice, plan] = [await sandbox.invoice(), await sandbox.plan()];
  const html = () => `<!doctype html><paypane-checkout base-url="${sandbox.checkout}" invoice="${invoice.id}"></paypane-checkout><script src="/shop.js"></script>`;
  await page.goto(await serveShop(html, { script: bundle({ stdin: { contents: 'import "paypane/element";', resolveDir: shop } }) }));
  const frame = new Checkout(page.frameLocator("iframe"));
  await expect(frame.part("amount")).toHaveText("$49.99");
  await page.locator("paypane-checkout").evaluate((element, id) => {
    element.addEventListener("subscribed", ({ detail }) => (window.heard = detail));
    element.setAttribute("plan", id);
    element.removeAttribute("invoice");
  }, plan.id);
  await expect(frame.part("amount")).toContainText("9.99 USD");
  await frame.pay();
  await expect.poll(() => page.evaluate(() => window.heard)).toMatchObject({ planId: plan.id, payer: wallet.address });
});

test("it installs from a git URL with no build, renders on a server, and its command builds the site only with Rust", ({ folder }) => {
  const repository = join(folder, "paypane");
  for (const path of ["package.json", "package-lock.json", ".npmrc", "cli", "deploy", "embed", "scripts", "server"]) cpSync(path, join(repository, path), { recursive: true });
  // The real build takes minutes, and has made dist/ for this run already.
  writeFileSync(join(repository, "scripts/build"), `cp -R '${resolve("dist")}' dist && ln -s '${resolve("node_modules")}' .`);
  for (const name of ["demo", "relay"]) writeFileSync(join(repository, "scripts", name), `echo ${name} "$@"`);
  for (const args of [["init"], ["add", "."], ["-c", "user.name=Test", "-c", "user.email=test@example.com", "commit", "-m", "Copy"]]) run(repository, "git", ...args);
  const shop = install(folder, `git+file://${repository}`);
  expect(readdirSync(join(shop, "node_modules/paypane"))).toEqual(["cli", "deploy", "embed", "package.json", "server"]);
  const init = (env) => spawnSync(process.execPath, "node_modules/.bin/paypane init site --merchant none --shop none --host none".split(" "), { cwd: shop, encoding: "utf8", env: { ...process.env, PAYPANE_CACHE: folder, ...env } });
  expect(init({ PATH: "", CARGO_HOME: folder })).toMatchObject({ status: 1, stderr: expect.stringMatching(/^paypane: .*scripts.pack.*rustup.*\n$/) });
  expect([init({}).status, existsSync(join(shop, "site/index.html"))]).toEqual([0, true]);
  for (const name of ["demo", "relay"]) expect(run(shop, "env", `PAYPANE_CACHE=${folder}`, "node_modules/.bin/paypane", name, "--help")).toBe(`${name} --help\n`);
  const server = `import "paypane"; import "paypane/server"; import "paypane/element"; import { PaypaneCheckout } from "paypane/react";
    import { createElement } from "react"; import { renderToString } from "react-dom/server";
    console.log(renderToString(createElement(PaypaneCheckout, { invoice: "inv_1", baseUrl: "https://pay.example.com" })));`;
  expect(run(shop, "node", "--input-type=module", "-e", server)).toBe("<div></div>\n");
});

test("embed.d.ts types the global", ({ shop }) => {
  const code = `const options: Paypane.FrameOptions = { invoice: "inv_1" };
    const handle: Paypane.Handle = Paypane.open(options).on("paid", (message: Paypane.Message<"paid">) => message.invoiceId.length);
    // @ts-expect-error
    Paypane.redirect({});`;
  writeFileSync(join(shop, "old.ts"), code);
  expect(typeCheck(shop, "old.ts", resolve("dist/embed.d.ts"))).toBe("");
});

test("alone it has no chain, says what to install, has the docs that it links to, and types every entry", ({ shop }) => {
  expect(readdirSync(join(shop, "node_modules")).filter((name) => /paypane|anvil|solc/.test(name))).toEqual(["paypane"]);
  for (const [command, program] of [["demo", "sandbox"], ["relay", "relay"]]) {
    const { status, stderr } = spawnSync(process.execPath, ["node_modules/.bin/paypane", command], { cwd: shop, encoding: "utf8" });
    expect([status, stderr]).toEqual([1, expect.stringMatching(new RegExp(`^paypane: .*npm install ./paypane-${program}-${process.platform}.*\\n$`))]);
  }
  const root = join(shop, "node_modules/paypane");
  for (const page of ["README.md", "docs/quickstart.md", "docs/server.md", "docs/testing.md"]) {
    const links = [...readFileSync(join(root, page), "utf8").matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, link]) => link);
    expect([links.length > 0, links.filter((link) => !existsSync(join(root, dirname(page), link)))], page).toEqual([true, []]);
  }

  const code = `import "paypane/element";
    import { PaypaneCheckout } from "paypane/react";
    import { ApiClient, verifyWebhook } from "paypane/server";
    const event = await verifyWebhook("", "", PaypaneCheckout.name);
    if (event.type === "payment.confirmed") (await new ApiClient({ baseUrl: "" }).invoices.get(event.data.invoiceId)).amount.length;
    // @ts-expect-error A plan's event names no invoice.
    if (event.type === "plan.created") event.data.invoiceId;`;
  writeFileSync(join(shop, "server.ts"), code);
  expect(typeCheck(shop, "server.ts", "--module", "esnext", "--moduleResolution", "node")).toBe("");
});
