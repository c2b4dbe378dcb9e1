// What `paypane check` finds in a site's files.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { init, paypane, test } from "./support/command.js";
import { expect } from "./support/fixtures.js";
import { edit } from "./support/servers.js";

test("check names whatever in a locale file the page would pass over", ({ site }) => {
  init(site);
  const files = { de: '{\n"action.pay": "a",\n"Action.Pay": "b"}', es: '["Pagar"]', fr: '{\n"action": {\n"pay": "Payer" } }', it: '{\n\n"action.pay": null }' };
  for (const [language, text] of Object.entries(files)) writeFileSync(join(site, `locales/${language}.json`), text);
  const { status, stderr } = paypane("check", site);
  expect([status, ...stderr.match(/(?<=^paypane: locales\/).*/gm)]).toEqual([
    1,
    'de.json: line 3 repeats "Action.Pay" of line 2',
    "es.json: the file must be an object: { … }",
    'fr.json: line 2 must give "action" a text in quotes',
    'it.json: line 3 must give "action.pay" a text in quotes',
  ]);
});

test("check warns of a public RPC, and not of one with a key", ({ site }) => {
  init(site);
  const shared = ["https://arbitrum-one-rpc.publicnode.com", "https://polygon-rpc.com", "https://bsc-dataseed1.binance.org", "https://rpc.ankr.com/arbitrum", "https://arb-mainnet.g.alchemy.com/v2/demo"];
  const keyed = ["https://rpc.ankr.com/arbitrum/0123456789abcdef0123", "https://arb-mainnet.g.alchemy.com/v2/0123456789abcdef0123", "https://node.shop.test"];
  edit(join(site, "config.json"), [['"https://arb1.arbitrum.io/rpc"', JSON.stringify([...shared, ...keyed]).slice(1, -1)]]);
  expect(paypane("check", site).stderr.match(/https:\S+(?= is not meant for production)/g)?.map((url) => url.replace(/\/$/, ""))).toEqual(shared);
});
