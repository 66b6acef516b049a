import type { Command } from "commander";
import {
  addExample,
  addKeyOptions,
  addReadOptions,
  type ContractFlags,
  type KeyFlags,
  netuidOption,
} from "./common/flags/options.ts";
import { Session } from "./common/session/session.ts";
import { exitCodeOf, exitCodes } from "./common/terminal/failure.ts";
import { examine } from "./doctor/checks.ts";

interface Flags extends ContractFlags, KeyFlags {
  netuid?: number;
}

export function define(command: Command): void {
  command.addOption(netuidOption("--netuid", "the subnet (default: the contract's own)"));
  addExample(command, "doctor -n finney -w miner --netuid 51");
  addReadOptions(addKeyOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const findings = await examine(session, flags.netuid);
  const checks = findings.map(({ name, status, detail, fix }) => ({ name, status, detail, fix: fix ?? null }));
  const healthy = checks.every(({ status }) => status !== "failed");

  session.report({ healthy, checks }, () =>
    checks.map(({ name, status, detail, fix }) => [
      `${(status === "failed" ? "FAILED" : status).padEnd(7)}  ${name.padEnd(12)}  ${detail}`,
      ...(fix === null ? [] : [`${" ".repeat(23)}Fix: ${fix}`]),
    ]),
  );
  const nodeError = findings.find(({ name }) => name === "node")?.error;
  if (!healthy) process.exitCode = nodeError === undefined ? exitCodes.refused : exitCodeOf(nodeError);
}
