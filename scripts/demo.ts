import { rmSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { startDevnet } from "../src/devnet/index.ts";
import { parseInteger } from "../src/input/identifiers.ts";
import { addExample, addOutputOptions, type OutputFlags, parsed } from "./common/flags/options.ts";
import { usageError } from "./common/flags/usage.ts";
import { exitCodes } from "./common/terminal/failure.ts";
import { print, printJson } from "./common/terminal/output.ts";
import { playBridge } from "./demo/bridge.ts";
import { playCheckpoint } from "./demo/checkpoint.ts";
import { playCollateral } from "./demo/collateral.ts";
import { playMap } from "./demo/map.ts";
import { Stage } from "./demo/stage.ts";

interface Flags extends OutputFlags {
  serve?: boolean;
  port?: number;
}

export function define(command: Command): void {
  command
    .option("--serve", "serve the dashboard of a busy local subnet, until stopped")
    .addOption(
      parsed("--port <number>", "with --serve; 0 picks a free one (default: 8787)", (text) =>
        parseInteger(text, 0, 65_535),
      ),
    );
  addOutputOptions(addExample(command, "demo", "demo --serve")).action(run);
}

async function run({ json, serve, port }: Flags): Promise<void> {
  if (port !== undefined && !serve) throw usageError("--port is given without --serve.", "Add it, or leave both out.");

  const folder = await mkdtemp(join(tmpdir(), "surety-demo-"));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  process.once("exit", removeFolder);
  process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
  process.once("SIGHUP", () => process.exit(129));
  if (serve) return (await import("./demo/subnet.ts")).serveSubnet(folder, { port, json });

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
