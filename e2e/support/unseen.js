/**
 * Runs `steps` while the page's questions to the node wait. The page reads the chain by itself every so often, so a
 * change could otherwise take away the button that the steps go on to press.
 */
export async function unseenBy(page, chain, steps) {
  let end;
  const ended = new Promise((resolve) => (end = resolve));
  await page.route(chain.rpcUrl, (route) => ended.then(() => route.fallback()));
  await steps().finally(end);
}
