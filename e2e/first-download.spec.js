// The downloads that begin before the wasm arrives keep the wasm's limits.
import { Checkout } from "./support/checkout.js";
import { expect, test as base } from "./support/fixtures.js";
import { serve } from "./support/servers.js";

const test = base.extend({
  /** Opens an invoice behind a real server, whose first reply for it is `answer`'s. */
  openWithFirstReply: ({ sandbox, own, browser }, use) =>
    use(async (answer) => {
      let isFirst = true;
      const server = own(
        await serve(async ({ url }, response) => {
          if (url.startsWith("/v1/invoices/") && isFirst) {
            isFirst = false;
            return answer(response);
          }
          const reply = await fetch(sandbox.checkout + url);
          return response.writeHead(reply.status, { "content-type": reply.headers.get("content-type") ?? "" }).end(Buffer.from(await reply.arrayBuffer()));
        }),
      );
      // A context with no routes: they turn off the browser's cache, and with it the queue for one URL.
      const page = await browser.newPage();
      own({ stop: () => page.close() });
      await page.goto(`${server.url}/pay/${(await sandbox.invoice()).id}`, { waitUntil: "commit" });
      return new Checkout(page);
    }),
});

test("a first request that gets no headers is given up, and the next one loads", async ({ openWithFirstReply }) => {
  let isOpen = true;
  const checkout = await openWithFirstReply((response) => response.on("close", () => (isOpen = false)));
  await checkout.expectState("open");
  await expect.poll(() => isOpen).toBe(false);
});

test("a first reply with no end is cut off", async ({ openWithFirstReply }) => {
  const [chunk, most] = [Buffer.alloc(1 << 16, " "), 1024];
  let written = 0;
  let hasEnded = false;
  const checkout = await openWithFirstReply((response) => {
    const pour = () => (++written < most ? response.write(chunk, (error) => error || pour()) : response.end());
    response.on("close", () => (hasEnded = true));
    pour();
  });
  await expect.poll(() => hasEnded).toBe(true);
  // The sockets between hold a few megabytes.
  expect(written).toBeLessThan(most / 2);
  await checkout.expectState("open");
});

test("a first reply that breaks off among quotes does not hang the page", async ({ openWithFirstReply }) => {
  const checkout = await openWithFirstReply((response) => response.end(`{"description":"${'\\"'.repeat(400_000)}`));
  await checkout.expectState("open");
});
