import type { Command } from "commander";
import type { Address } from "viem";
import { type ContractKind, contractNames } from "../src/deployment/release-format.ts";
import type { Chain, Outcome, Sender } from "../src/index.ts";
import {
  checkTerms,
  compilerInputPath,
  type DeploymentRecord,
  type DeployOptions,
  deployCheckpoint,
  deployCollateral,
  deployMap,
  readRecords,
  recordPath,
} from "../src/index.ts";
import { formatDuration } from "../src/input/duration.ts";
import { parseAddress } from "../src/input/identifiers.ts";
import { type Party, partyOption, resolveParty } from "./common/flags/hotkeys.ts";
import {
  addExample,
  addNetworkOptions,
  addSendOptions,
  netuidOption,
  parsed,
  type WriteFlags,
} from "./common/flags/options.ts";
import { addTermsOptions, type TermsFlags } from "./common/flags/terms.ts";
import { RECORDS_DIRECTORY, Session } from "./common/session/session.ts";
import type { ItemOf } from "./common/session/write.ts";
import { runWrite } from "./common/session/write.ts";
import { facts } from "./common/terminal/output.ts";

type DeploymentItem = ItemOf<DeployOptions>;

interface OwnerFlags extends WriteFlags {
  owner?: Address;
}

interface CollateralFlags extends OwnerFlags, TermsFlags {
  netuid: number;
  trustee?: Party;
}

export function define(command: Command): void {
  const collateral = command
    .command("collateral")
    .description("Deploy a Collateral contract for one validator and subnet")
    .addOption(netuidOption("--netuid", "the subnet").makeOptionMandatory());
  addTermsOptions(collateral)
    .addOption(partyOption("--trustee", "who may slash and deny (default: the deployer)"))
    .addOption(parsed("--owner <address>", "who may schedule upgrades (default: the deployer)", parseAddress));
  addNetworkOptions(
    addSendOptions(addExample(collateral, "deploy collateral --netuid 51 --decision-timeout 3d")),
  ).action(runCollateral);
  defineOwned(command, "checkpoint", "for write-once data from anyone", "who may schedule upgrades");
  defineOwned(
    command,
    "map",
    "for settings that its owner changes",
    "who may write, name writers and schedule upgrades",
  );
  addExample(command, "deploy collateral --netuid 51", "deploy checkpoint", "deploy map");
}

function defineOwned(command: Command, kind: "checkpoint" | "map", purpose: string, ownerRole: string): void {
  const deploy = { checkpoint: deployCheckpoint, map: deployMap }[kind];
  const subcommand = command
    .command(kind)
    .description(`Deploy a ${contractNames[kind]} contract, ${purpose}`)
    .addOption(parsed("--owner <address>", `${ownerRole} (default: the deployer)`, parseAddress));
  addNetworkOptions(addSendOptions(addExample(subcommand, `deploy ${kind}`))).action(async (flags: OwnerFlags) =>
    runDeploy(await Session.open(flags), kind, (chain, sender, options) =>
      deploy(chain, sender, { owner: flags.owner }, options),
    ),
  );
}

async function runCollateral(flags: CollateralFlags): Promise<void> {
  const session = await Session.open(flags);
  const { netuid, decisionTimeout, minCollateralIncrease, scope, owner } = flags;
  const trustee = await resolveParty(session, flags.trustee, netuid);
  for (const warning of checkTerms(flags)) session.warn(warning);
  const parameters = { netuid, decisionTimeout, minCollateralIncrease, scope, trustee, owner };
  await runDeploy(session, "collateral", (chain, sender, options) =>
    deployCollateral(chain, sender, parameters, options),
  );
}

async function runDeploy(
  session: Session,
  kind: ContractKind,
  deploy: (chain: Chain, sender: Sender, options: DeployOptions) => Promise<Outcome<DeploymentRecord>>,
): Promise<void> {
  const sender = await session.sender();
  const chain = await session.chain();
  for (const { address } of await readRecords(RECORDS_DIRECTORY, chain.id, kind)) {
    if ((await chain.code(address)) !== "0x")
      session.warn(`${RECORDS_DIRECTORY} already records a ${contractNames[kind]} contract, ${address}.`);
  }

  const paths = (record: DeploymentRecord): { recordPath: string; compilerInputPath: string } => ({
    recordPath: recordPath(RECORDS_DIRECTORY, record),
    compilerInputPath: compilerInputPath(RECORDS_DIRECTORY, record),
  });
  await runWrite<DeploymentItem, DeploymentRecord>(session, {
    send: (options) => deploy(chain, sender, { ...options, recordsDirectory: RECORDS_DIRECTORY }),
    preview: (items) =>
      items.flatMap((item) => [`Deploy ${contractNames[kind]} from Surety ${item.release}:`, describeSettings(item)]),
    json: ([record]) => (record === undefined ? {} : { ...record, ...paths(record) }),
    text: (records) =>
      records.flatMap((record) => [
        `Deployed ${contractNames[kind]} at ${record.address}`,
        facts({ Record: paths(record).recordPath, "For explorers": paths(record).compilerInputPath }),
      ]),
  });
}

function describeSettings({ settings }: DeploymentItem): string[] {
  const { netuid, scope, decisionTimeout, minCollateralIncreaseTao, trustee, owner } = settings;
  return facts({
    Subnet: netuid,
    Scope: scope,
    "Decision timeout": typeof decisionTimeout === "number" ? formatDuration(decisionTimeout) : undefined,
    Minimum: minCollateralIncreaseTao && `${minCollateralIncreaseTao} TAO`,
    Trustee: trustee,
    Owner: owner,
  });
}
