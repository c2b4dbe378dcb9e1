// Installing a prebuilt tool, from a package made here.
import { expect, test } from "@playwright/test";
import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const has = (program) => spawnSync("sh", ["-c", `command -v ${program}`]).status === 0;

test("a prebuilt tool is installed only if it matches its checksum and runs", () => {
  test.skip(!["curl", "sha256sum", "unzip", "zstd", "python3"].every(has), "tools are compiled on this machine");
  const install = (name, script, checksum) => {
    const folder = test.info().outputPath(name);
    mkdirSync(join(folder, "bin"), { recursive: true });
    writeFileSync(join(folder, "bin/tool"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    execFileSync("sh", ["-c", "tar -cf - bin/tool | zstd -q -o pkg-tool.tar.zst && python3 -m zipfile -c tool.conda pkg-tool.tar.zst"], { cwd: folder });
    const file = join(folder, "tool.conda");
    const pinned = checksum ?? createHash("sha256").update(readFileSync(file)).digest("hex");
    const { status } = spawnSync("bash", ["-c", '. scripts/lib/toolchain.sh; conda_tool tool 1 "$1" "$2"', "bash", `file://${file}`, pinned], { env: { ...process.env, PAYPANE_CACHE: folder } });
    return [status, readdirSync(join(folder, "tools/tool-1"), { recursive: true })];
  };
  expect(install("good", "exit 0")).toEqual([0, ["bin", "bin/tool"]]);
  expect(install("changed", "exit 0", "0".repeat(64))).toEqual([1, ["bin"]]);
  expect(install("foreign", "exit 1")).toEqual([1, ["bin"]]);
});
