import type { Command } from "commander";
import { diagnose } from "../src/setup/index.ts";
import {
  addExample,
  addKeyOptions,
  addReadOptions,
  type ContractFlags,
  type KeyFlags,
  netuidOption,
} from "./common/flags/options.ts";
import { findEvmKey } from "./common/secrets/key.ts";
import { hotkeyAddressOf, shownAddressOf } from "./common/secrets/wallet.ts";
import { substrateOf } from "./common/session/extrinsic.ts";
import { RECORDS_DIRECTORY, Session } from "./common/session/session.ts";
import { exitCodeOf, exitCodes } from "./common/terminal/failure.ts";
import { suggest } from "./common/terminal/suggest.ts";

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
  const findings = await diagnose(() => substrateOf(session), {
    hotkey: () => hotkeyAddressOf(session),
    async evmKey() {
      const key = await findEvmKey(session, { walletMayLackIt: true });
      return key && { address: await key.address(), source: key.source };
    },
    coldkey: () => shownAddressOf(session, "coldkey"),
    netuid: flags.netuid,
    contract: flags.contractAddress,
    recordsDirectory: RECORDS_DIRECTORY,
    commandLine: (command) =>
      command === "key new" ? suggest(command, flags, "wallet") : suggest(command, flags, "node", "wallet", "keyfile"),
  });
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
