import type { Command } from "commander";
import type { Address, Hex } from "viem";
import { describeRelease } from "../src/deployment/release-format.ts";
import type { Outcome, Sender, UpgradeTarget } from "../src/index.ts";
import { UpgradeableClient, verify } from "../src/index.ts";
import { formatDuration } from "../src/input/duration.ts";
import { parseAddress, parseHex } from "../src/input/identifiers.ts";
import { addExample, addReadOptions, addWriteOptions, type ContractFlags, parsed } from "./common/flags/options.ts";
import type { CallOptions } from "./common/session/call.ts";
import { addCallOptions, type CallFlags, printCall, runCall } from "./common/session/call.ts";
import { Session } from "./common/session/session.ts";
import type { ItemOf } from "./common/session/write.ts";
import { runWrite } from "./common/session/write.ts";
import { facts } from "./common/terminal/output.ts";
import { describeScheduled, upgradeFacts } from "./common/terminal/upgrades.ts";

type UpgradeItem = ItemOf<Parameters<UpgradeableClient["scheduleUpgrade"]>[1]>;
type UpgradeResult = Awaited<ReturnType<UpgradeableClient["scheduleUpgrade"]>>["results"][number];

interface TargetFlags extends CallFlags, UpgradeTarget {
  data?: Hex;
}

export function define(command: Command): void {
  addReadOptions(command.command("status").description("Show the code, the owner and any scheduled upgrade")).action(
    status,
  );

  const prepare = command
    .command("prepare")
    .description("Check and deploy new code from any key, for a multisig to schedule");
  addWriteOptions(addTargetOptions(prepare)).action((flags: TargetFlags) => deployOrSchedule(flags, false));

  const schedule = command
    .command("schedule")
    .description("Check new code, deploy it if need be, and start the delay. The default is this version of Surety")
    .addOption(
      parsed("--implementation <address>", "new code that is already deployed", parseAddress).conflicts("contractName"),
    )
    .addOption(parsed("--data <hex>", "a call for the new code to run first", (text) => parseHex(text, "call data")));
  addCallOptions(addTargetOptions(schedule)).action((flags: TargetFlags) => deployOrSchedule(flags, true));

  defineCall(
    command,
    "execute",
    "Run the scheduled upgrade",
    "The contract now runs the new code.",
    (client, options) => client.executeUpgrade(options),
  );
  defineCall(command, "cancel", "Drop the scheduled upgrade", "No upgrade is scheduled now.", (client, options) =>
    client.cancelUpgrade(options),
  );
  defineCall(
    command,
    "freeze",
    "Forbid upgrades for good, which cannot be undone",
    "Upgrades are frozen.",
    (client, options) => client.freezeUpgrades(options),
  );

  addExample(
    command,
    "upgrade status",
    "upgrade prepare",
    "upgrade schedule",
    "upgrade schedule --build-info artifacts/build-info --contract-name CollateralV2",
    "upgrade execute --print-call",
    "upgrade cancel",
    "upgrade freeze",
  );
}

function addTargetOptions(command: Command): Command {
  return command
    .option("--build-info <path>", "the build, a file or a folder, of old or new code that is not a Surety release")
    .option("--contract-name <name>", "deploy this contract from --build-info")
    .option("--skip-layout-check", "do without the storage check; a wrong layout can lose everything");
}

function defineCall(
  command: Command,
  name: string,
  will: string,
  did: string,
  call: (client: UpgradeableClient, options?: CallOptions) => Promise<Outcome<never>>,
): void {
  addCallOptions(command.command(name).description(will)).action(async (flags: CallFlags) => {
    const session = await Session.open(flags);
    const reader = await clientOf(session);
    const { scheduledUpgrade } = await reader.upgradeState();
    await runCall(session, flags, {
      contract: reader.address,
      will: [...describeScheduled(scheduledUpgrade, await reader.chain.now(), false), `${will}.`],
      did,
      send: async (sender, options) => call(await clientOf(session, sender), options),
    });
  });
}

async function deployOrSchedule(flags: TargetFlags, schedule: boolean): Promise<void> {
  const { implementation, buildInfo, contractName, skipLayoutCheck, data } = flags;
  const target = { implementation, buildInfo, contractName, skipLayoutCheck };
  const session = await Session.open(flags);
  const { owner, upgradeDelay, scheduledUpgrade } = await (await clientOf(session)).upgradeState();
  if (skipLayoutCheck) session.warn("The storage layout was not checked.");
  if (schedule && scheduledUpgrade !== null)
    session.warn("This replaces the upgrade that is scheduled, and restarts the delay.");
  if (flags.printCall) {
    return printCall(
      session,
      async (sender) => (await clientOf(session, sender)).scheduleUpgrade({ ...target, data }),
      owner,
    );
  }

  const client = await clientOf(session, await session.sender());
  const describe = (item: UpgradeItem): string[] => {
    if (item.action === "deploy") return [`Deploy ${item.description}.`];
    const lasting = item.isRelease
      ? []
      : ["Once it has run this code, the contract will never pass `surety verify` again."];
    return [`Schedule ${item.description}, to be executed after ${formatDuration(upgradeDelay)}.`, ...lasting];
  };
  await runWrite<UpgradeItem, UpgradeResult>(session, {
    contract: client.address,
    send: (options) =>
      schedule ? client.scheduleUpgrade({ ...target, data }, options) : client.prepareUpgrade(target, options),
    preview: (items) => items.map(describe),
    previewJson: (items) => items.map(({ action, description, isRelease }) => ({ action, description, isRelease })),
    json: (results) => ({ implementation: results.at(-1)?.implementation ?? null, readyAt: results.at(-1)?.readyAt }),
    text: (results) => [
      `The new code is at ${results.at(-1)?.implementation}.`,
      schedule
        ? `Run \`surety upgrade execute\` after ${formatDuration(upgradeDelay)}.`
        : "Give that to `surety upgrade schedule --implementation`.",
    ],
  });
}

async function status(flags: ContractFlags): Promise<void> {
  const session = await Session.open(flags);
  const client = await clientOf(session);
  const at = client.chain.connectedAt;
  const [state, { implementation, release, scheduledRelease, collateral }] = await Promise.all([
    client.upgradeState({ at }),
    verify(client.chain, client.address, { at }),
  ]);
  const unknown = "not a Surety release that this version knows";

  session.report({ ...state, scheduledRelease, contract: client.address, implementation, release, block: at }, () => [
    describeScheduled(
      state.scheduledUpgrade,
      at.timestamp,
      collateral !== null,
      scheduledRelease ? describeRelease(scheduledRelease) : "not recognised as a newer Surety release",
    ),
    facts({
      Contract: client.address,
      Code: `${implementation}: ${release ? describeRelease(release) : unknown}`,
      ...upgradeFacts(state),
      "Scheduled upgrade": state.scheduledUpgrade === null ? "none" : undefined,
    }),
  ]);
}

async function clientOf(session: Session, sender?: Sender): Promise<UpgradeableClient> {
  const address: Address = await session.contractAddress();
  return new UpgradeableClient(await session.chain(), address, sender);
}
