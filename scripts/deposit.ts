import type { Command } from "commander";
import type { Deposit, DepositInput, Outcome, SendOptions } from "../src/index.ts";
import { formatDuration } from "../src/input/duration.ts";
import { addPositionOptions, type PositionFlags, requireAmount } from "./common/flags/amounts.ts";
import { loadBatch } from "./common/flags/batch.ts";
import { type Party, partyOption, resolveParty } from "./common/flags/hotkeys.ts";
import { addExample, addWriteOptions, netuidOption, type WriteFlags } from "./common/flags/options.ts";
import { writingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import { runWrite, shortTable, totalOf } from "./common/session/write.ts";
import { amountColumn, executorColumn } from "./common/terminal/columns.ts";
import { facts } from "./common/terminal/output.ts";

interface Flags extends WriteFlags, PositionFlags {
  expectedTrustee?: Party;
  expectedNetuid?: number;
  skipVerify?: boolean;
  acceptUpgrade?: boolean;
}

export function define(command: Command): void {
  addPositionOptions(command, "executor_uuid, amount_tao")
    .addOption(partyOption("--expected-trustee", "refuse unless this is the trustee"))
    .addOption(
      netuidOption("--expected-netuid", "refuse unless the contract is for this subnet").conflicts("skipVerify"),
    )
    .option("--skip-verify", "do not run `surety verify` first")
    .option("--accept-upgrade", "deposit even though an upgrade is scheduled");
  addExample(
    command,
    "deposit --executor-uuid 72a1d228-3c8c-45cb-8b84-980071592589 --amount-tao 1.5",
    "deposit --file executors.csv",
  );
  addWriteOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const { acceptUpgrade } = flags;
  let expectedTrustee = await resolveParty(session, flags.expectedTrustee, flags.expectedNetuid);
  const deposit = async (inputs: DepositInput[], options: SendOptions<Deposit, Deposit>): Promise<Outcome<Deposit>> =>
    (await writingClient(session)).deposit(inputs, { ...options, expectedTrustee, acceptUpgrade });

  const single =
    flags.file === undefined ? [{ executorUuid: flags.executorUuid, amount: requireAmount(flags, "or --file") }] : [];
  const batch =
    flags.file === undefined ? undefined : await loadBatch(session, { path: flags.file, kind: "deposit" }, deposit);

  const client = await writingClient(session);
  const at = await session.recentHead();
  const [settings] = await Promise.all([
    client.settings({ at }),
    flags.skipVerify || client.assertVerified({ expectedTrustee, expectedNetuid: flags.expectedNetuid, at }),
  ]);
  if (flags.skipVerify) session.warn("The contract was not verified.");
  // The user agrees to the trustee that the preview shows, and to no later one.
  expectedTrustee ??= settings.trustee;

  await runWrite<Deposit, Deposit>(session, {
    contract: client.address,
    send: (options) => deposit(single, options),
    ...batch,
    preview: (items) => [
      `Deposit ${totalOf(items)}:`,
      shortTable<Deposit>([executorColumn, amountColumn], items),
      "",
      facts({
        Verified: flags.skipVerify ? "no" : "yes",
        Trustee: `${settings.trustee}, who can burn it or deny its return`,
        Subnet: settings.netuid,
        "Return takes": formatDuration(settings.decisionTimeout),
      }),
    ],
    json: (deposits) => ({ deposits }),
    text: (deposits) => [`Deposited ${totalOf(deposits)}.`],
  });
}
