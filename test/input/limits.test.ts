import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/chain.ts";

test("past each limit, and at the worst shapes inside it, a reader answers within a heap of 256 MB", async () => {
  const args = ["--max-old-space-size=256", resolve("test/input/worst-shapes.ts")];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: scratchFolder() });
  const results = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

  expect(results.length).toBeGreaterThan(40);
  for (const { name, said, expected } of results) expect.soft(said, name).toMatch(new RegExp(expected));
}, 300_000);
