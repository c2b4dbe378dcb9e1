// The owner's files as `init` and `upgrade` may find them.
import { linkSync, mkdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { contents, init, paypane, read, test } from "./support/command.js";
import { expect } from "./support/fixtures.js";

function linkAway(site, name) {
  rmSync(join(site, name), { recursive: true });
  symlinkSync(`/not-here/${name}`, join(site, name));
}

test("a folder that is a link to another machine's is kept, and stops the upgrade if the pages need it", ({ site }) => {
  init(site);
  linkAway(site, "icons");
  const { status, stdout } = paypane("upgrade", site);
  expect([status, stdout.match(/^Kept your \S+/gm), readlinkSync(join(site, "icons"))]).toEqual([0, ["Kept your icons."], "/not-here/icons"]);
  linkAway(site, "assets");
  writeFileSync(join(site, "config.json"), JSON.stringify({ ...JSON.parse(read(site, "config.json")), merchants: undefined }));
  const before = contents(site);
  expect(paypane("upgrade", site, "--merchant", "mer_1")).toMatchObject({ status: 1, stderr: expect.stringMatching(/assets is a link.*nothing was changed/) });
  expect(contents(site)).toEqual(before);
});

test("a config with two names is still one file once it has its merchant", ({ folder, site }) => {
  init(site);
  writeFileSync(join(site, "config.json"), JSON.stringify({ ...JSON.parse(read(site, "config.json")), merchants: undefined }));
  linkSync(join(site, "config.json"), join(folder, "shared.json"));
  paypane("upgrade", site, "--merchant", "mer_2");
  expect(read(folder, "shared.json")).toContain("mer_2");
});

test("init does not rewrite a config whose letters it cannot read", ({ site }) => {
  mkdirSync(site);
  writeFileSync(join(site, "config.json"), '{ "version": 1, "branding": { "title": "Café" } }', "latin1");
  const before = contents(site);
  expect(init(site)).toMatchObject({ status: 1, stderr: expect.stringContaining("save the file as UTF-8") });
  expect(contents(site)).toEqual(before);
});
