import { type Command, Option } from "commander";
import type { Address } from "viem";
import type { Slash, SlashItem } from "../src/collateral/slash.ts";
import { loadBatch, withEvidence } from "./common/batch.ts";
import {
  addEvidenceOptions,
  addPositionOptions,
  amountColumn,
  describeEvidence,
  type EvidenceFlags,
  evidenceColumns,
  evidenceFrom,
  executorColumn,
  minerColumn,
  type PositionFlags,
  requireAmount,
  writingClient,
} from "./common/collateral.ts";
import { addExample, addWriteOptions, minerOption, usageError, type WriteFlags } from "./common/options.ts";
import { Session } from "./common/session.ts";
import { runWrite, shortTable, totalOf, type Write } from "./common/write.ts";

interface Flags extends WriteFlags, PositionFlags, EvidenceFlags {
  minerAddress?: Address;
  all?: boolean;
  upTo?: boolean;
}

export function define(command: Command): void {
  addPositionOptions(
    command.addOption(minerOption("the miner")),
    "miner_address, executor_uuid, amount_tao and perhaps url, md5",
  )
    .addOption(
      new Option("--all", "all that the miner holds: on the named executor, or else on every one").conflicts(
        "amountTao",
      ),
    )
    .option("--up-to", "take what is there if it is less than the amount, so that the miner cannot make it fail");
  addExample(
    command,
    "slash --miner-address 0x7099… --executor-uuid 72a1d228-… --amount-tao 0.25 --url https://example.com/1.json --fetch",
    "slash --file slashes.csv --up-to --idempotency-key epoch-1042",
  );
  addWriteOptions(addEvidenceOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const source = await chooseSource(session, flags);
  await runWrite<SlashItem, Slash>(session, {
    contract: (await writingClient(session)).address,
    ...source,
    preview: (items) => [
      `Burn ${items.some(({ capped }) => capped) ? "up to " : ""}${totalOf(items)}. This cannot be undone:`,
      shortTable<SlashItem>([minerColumn, executorColumn, amountColumn, ...evidenceColumns(items)], items),
      "",
      describeEvidence(items),
    ],
    json: (slashes) => ({ slashes }),
    text: (slashes) => [`Burned ${totalOf(slashes)}.`],
  });
}

async function chooseSource(session: Session, flags: Flags): Promise<Pick<Write<SlashItem, Slash>, "send" | "lines">> {
  const { minerAddress: miner, executorUuid, upTo: capped } = flags;
  if (flags.file !== undefined) {
    return loadBatch(session, flags.file, "slash", async (rows, options) => {
      const inputs = (await withEvidence(rows, flags)).map((row) => ({ ...row, miner: row.miner as Address, capped }));
      return (await writingClient(session)).slash(inputs, options);
    });
  }
  if (miner === undefined) throw usageError("No miner was given.", "Give --miner-address, or --file.");
  const amount = flags.all ? undefined : requireAmount(flags, "--all or --file");
  const input = { miner, executorUuid, ...(await evidenceFrom(flags)) };
  const client = await writingClient(session);
  return {
    send: (options) =>
      amount === undefined ? client.slashAll(input, options) : client.slash({ ...input, amount, capped }, options),
  };
}
