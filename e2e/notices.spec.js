// What the sandbox's package says of other people's work in it.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";

test("each part of the sandbox's package has its licence's text, and each compiled part its source", () => {
  const archive = join("release", readdirSync("release").find((name) => name.startsWith("paypane-sandbox-")));
  const read = (path) => execFileSync("tar", ["-xzOf", archive, `package/${path}`], { encoding: "utf8" });
  const [, ...notices] = read("THIRD-PARTY.txt").split(/^== /m);
  const title = (notice) => notice.split("\n")[0];
  expect(notices.filter((notice) => !/permission|licen[cs]e, version|GENERAL PUBLIC|Apache/i.test(notice.slice(title(notice).length))).map(title)).toEqual([]);
  const compiled = notices.filter((notice) => /^@(foundry-rs|openzeppelin|uniswap)\//.test(notice));
  expect(compiled).toEqual(Array(5).fill(expect.stringMatching(/^Source: https:\/\/github\.com\//m)));
  expect(JSON.parse(read("package.json")).license).toBe("SEE LICENSE IN THIRD-PARTY.txt");
});
