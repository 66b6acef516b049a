import type { Command } from "commander";
import { type AnnouncedContract, discover } from "../src/bridge/index.ts";
import { addExample, addNetworkOptions, type NetworkFlags, netuidOption } from "./common/flags/options.ts";
import { substrateOf } from "./common/session/extrinsic.ts";
import { Session } from "./common/session/session.ts";
import { plural, table } from "./common/terminal/output.ts";

interface Flags extends NetworkFlags {
  netuid: number;
  all?: boolean;
}

export function define(command: Command): void {
  command
    .addOption(netuidOption("--netuid", "the subnet").makeOptionMandatory())
    .option("--all", "include hotkeys that have no validator permit");
  addExample(command, "discover -n finney --netuid 12");
  addNetworkOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const result = await discover(await substrateOf(session), flags.netuid, { all: flags.all });
  const { netuid, block, contracts } = result;
  const trusted = contracts.filter((each) => each.trusted);

  session.report(result, () => [
    table<AnnouncedContract>(
      [
        { header: "UID", cell: ({ uid }) => String(uid), alignRight: true },
        { header: "Hotkey", cell: ({ hotkey }) => hotkey },
        { header: "Stake (alpha)", cell: ({ stakeAlpha }) => stakeAlpha, alignRight: true },
        { header: "Contract", cell: ({ contract }) => contract },
        { header: "Checks", cell: describeChecks },
      ],
      contracts,
    ),
    contracts.flatMap(({ uid, problems }) => problems.slice(0, 1).map((problem) => `UID ${uid}: ${problem}`)),
    `Subnet ${netuid} at block ${block.number}: ${plural(contracts.length, "contract")} announced, ${trusted.length} passing every check.`,
  ]);
}

function describeChecks({ trusted, verified, trusteeIsLinked, verification }: AnnouncedContract): string {
  if (!verified) return "NOT VERIFIED";
  if (!trusted) return trusteeIsLinked ? "NOT A VALIDATOR" : "TRUSTEE NOT LINKED";
  return verification?.upgrades?.scheduledUpgrade ? "passed; UPGRADE SCHEDULED" : "passed";
}
