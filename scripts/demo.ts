import { rmSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { startDevnet } from "../src/devnet/index.ts";
import { exitCodes } from "./common/failure.ts";
import { addExample, addOutputOptions, type OutputFlags } from "./common/options.ts";
import { print, printJson } from "./common/output.ts";
import { playBridge } from "./demo/bridge.ts";
import { playCheckpoint } from "./demo/checkpoint.ts";
import { playCollateral } from "./demo/collateral.ts";
import { playMap } from "./demo/map.ts";
import { Stage } from "./demo/stage.ts";

export function define(command: Command): void {
  addOutputOptions(addExample(command, "demo")).action(run);
}

async function run({ json }: OutputFlags): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "surety-demo-"));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  process.once("exit", removeFolder);
  process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));

  const walletsDirectory = join(folder, "wallets");
  const devnet = await startDevnet({ walletsDirectory });
  try {
    const stage = await Stage.on(devnet, folder, json ? () => {} : print);
    stage.say("Everything below is a real transaction on a local chain, and every figure is read back from it.");
    await playCollateral(stage);
    await playCheckpoint(stage);
    await playMap(stage);
    await playBridge(stage, walletsDirectory);

    const passed = stage.checks.every((check) => check.passed);
    if (json) printJson({ passed, checks: stage.checks });
    stage.say("", passed ? "The books add up." : "THE BOOKS DO NOT ADD UP.");
    if (!passed) process.exitCode = exitCodes.refused;
  } finally {
    await devnet.close();
    removeFolder();
  }
}
