import { expect, test } from "vitest";
import { miner, startCollateral, uuid } from "../support/chain.ts";
import { startCommand } from "../support/command.ts";
import { run, save, totalOf } from "./support.ts";

test("a write finishes when nobody is left to read its progress", async () => {
  const place = await startCollateral();
  const { child, ended } = startCommand(place, ["deposit", "--executor-uuid", uuid(1), "--amount-tao", "1", "-y"], {
    key: miner,
  });
  child.stderr.destroy();

  expect([(await ended).code, await totalOf(place)]).toEqual([0, 10n ** 18n]);
});

test("a stray error is reported like any other, without its fields", async () => {
  const place = await startCollateral();
  const stray = 'Object.assign(new Error("stray"), { url: "https://user:hunter2@node.invalid" })';
  save(
    place,
    "stray.cjs",
    `require("node:http").globalAgent.addRequest = () => setTimeout(() => { throw ${stray}; });`,
  );

  const { code, json, stderr } = await run(place, "status --json", { env: { NODE_OPTIONS: "--require ./stray.cjs" } });

  expect([code, json.error.message, stderr]).toEqual([1, expect.stringContaining("stray"), ""]);
  expect(JSON.stringify(json)).not.toContain("hunter2");
});
