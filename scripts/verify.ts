import type { Command } from "commander";
import { describeRelease } from "../src/deployment/release-format.ts";
import { verify } from "../src/index.ts";
import { formatDuration } from "../src/input/duration.ts";
import { type Party, partyOption, resolveParty } from "./common/flags/hotkeys.ts";
import { addExample, addReadOptions, type ContractFlags, netuidOption } from "./common/flags/options.ts";
import { Session } from "./common/session/session.ts";
import { exitCodes } from "./common/terminal/failure.ts";
import { facts } from "./common/terminal/output.ts";
import { describeScheduled, upgradeFacts } from "./common/terminal/upgrades.ts";

interface Flags extends ContractFlags {
  expectedTrustee?: Party;
  expectedNetuid?: number;
}

export function define(command: Command): void {
  command
    .addOption(partyOption("--expected-trustee", "fail unless this is the trustee"))
    .addOption(netuidOption("--expected-netuid", "fail unless the contract is for this subnet"));
  addExample(command, "verify -n finney --contract-address 0x5FbD… --expected-trustee 0xf39F… --expected-netuid 51");
  addReadOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const chain = await session.chain();
  const { expectedNetuid } = flags;
  const expectedTrustee = await resolveParty(session, flags.expectedTrustee, expectedNetuid);
  const result = await verify(chain, await session.contractAddress(), {
    expectedTrustee,
    expectedNetuid,
    at: chain.connectedAt,
  });
  const { verified, checks, upgrades, collateral, scheduledRelease, block } = result;
  const newCode =
    scheduledRelease === null ? "NOT recognised as a newer Surety release" : describeRelease(scheduledRelease);

  session.report(result, () => [
    describeScheduled(upgrades?.scheduledUpgrade ?? null, block.timestamp, collateral !== null, newCode),
    checks.map(
      ({ name, status, detail }) =>
        `${(status === "passed" ? status : status.toUpperCase()).padEnd(10)}  ${name.padEnd(14)}  ${detail}`,
    ),
    "",
    facts({
      Contract: `${result.address}, at block ${block.number}`,
      Trustee: collateral?.trustee,
      Subnet: collateral?.netuid,
      "Decision timeout": collateral && formatDuration(collateral.decisionTimeout),
      ...(upgrades && upgradeFacts(upgrades)),
      "Scheduled upgrade":
        upgrades === null ? "could not be read" : upgrades.scheduledUpgrade === null ? "none" : "yes, see above",
    }),
    "",
    verified ? "Verified." : "NOT VERIFIED. Do not trust this contract, or what it says of itself above.",
  ]);
  if (!verified) process.exitCode = exitCodes.refused;
}
