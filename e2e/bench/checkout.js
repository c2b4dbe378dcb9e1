// A whole checkout on the slow phone, with a cold cache: an approval, a payment and the receipt.
import { ScriptedWallet } from "../support/wallet.js";
import { visit } from "./load.js";

/** The API says paid `apiMillis` after the block. Neither that wait nor the wallet's is among the `waits`. */
export async function checkOut(stage, apiMillis) {
  const wallet = new ScriptedWallet(stage.sandbox.chains);
  await wallet.fund({ USDT: "100" });
  const { id } = await stage.sandbox.invoice();
  const { page } = await stage.newTab({ isSlow: true, account: wallet.address, pays: true });
  const mined = [];
  await page.exposeFunction("sendTransaction", async (transaction) => {
    const hash = await wallet.send(transaction);
    await stage.sandbox.chains[0].client.waitForTransactionReceipt({ hash });
    if (mined.push(Date.now()) === 2) stage.paidAt.set(id, Date.now() + apiMillis);
    return hash;
  });
  stage.paidAt.set(id, Infinity);
  const { ready, pressed, prompts, receipt, origin, bytes, posts } = await visit(page, `${stage.url}/pay/${id}`, "receipt");
  await page.close();
  const waits = [ready, prompts[0] - pressed, origin + prompts[1] - mined[0], origin + receipt - stage.paidAt.get(id)];
  return { ready, bytes, waits, all: sent(posts), firstCheck: sent(posts.filter(({ at }) => at > pressed && at < prompts[0])) };
}

function sent(posts) {
  const bodies = posts.map(({ body }) => body);
  return { calls: bodies.flatMap((body) => JSON.parse(body)).length, bytes: bodies.join("").length };
}
