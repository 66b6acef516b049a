import { readdirSync } from "node:fs";
import { Command } from "commander";
import { expect, onTestFinished, test, vi } from "vitest";
import { Stage } from "../../scripts/demo/stage.ts";
import { define } from "../../scripts/demo.ts";
import { scratchFolder } from "../support/chain.ts";
import { run } from "./support.ts";

test("the demo adds up, and leaves no file in its folder, its home or its temporary folder", async () => {
  const folder = scratchFolder();
  const { code, stdout } = await run({ folder }, "demo");

  expect(code).toBe(0);
  expect(stdout).toContain("15 TAO deposited = 10 TAO locked + 3.5 TAO paid + 1.5 TAO burned.");
  expect(readdirSync(folder)).toEqual([]);
});

test("it exits 1 if money appears from nowhere", async () => {
  onTestFinished(() => {
    vi.restoreAllMocks();
    process.exitCode = undefined;
  });
  const { skipTime } = Stage.prototype;
  vi.spyOn(Stage.prototype, "skipTime").mockImplementation(async function (seconds) {
    await this.chain.transport.request("hardhat_setBalance", [this.sender(1).address, `0x${"f".repeat(20)}`]);
    await skipTime.call(this, seconds);
  });
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  const command = new Command();
  define(command);
  await command.parseAsync(["--json"], { from: "user" });

  expect(process.exitCode).toBe(1);
  const { passed, checks } = JSON.parse(write.mock.lastCall[0]);
  expect(passed).toBe(false);
  expect(checks.filter((check) => !check.passed)).toMatchObject([{ claim: expect.stringContaining("The miner has") }]);
});
