import { type Command, Option } from "commander";
import type { CollateralClient, OpenedReclaim } from "../src/index.ts";
import { formatTime } from "../src/input/duration.ts";
import { addPositionOptions, type PositionFlags, requireAmount } from "./common/flags/amounts.ts";
import { loadBatch } from "./common/flags/batch.ts";
import {
  addEvidenceOptions,
  describeEvidence,
  type EvidenceFlags,
  evidenceColumns,
  evidenceFrom,
} from "./common/flags/evidence.ts";
import { addExample, addWriteOptions, type WriteFlags } from "./common/flags/options.ts";
import { writingClient } from "./common/session/collateral.ts";
import { Session } from "./common/session/session.ts";
import type { ItemOf } from "./common/session/write.ts";
import { runWrite, shortTable, totalOf, type Write } from "./common/session/write.ts";
import { amountColumn, executorColumn, requestColumn } from "./common/terminal/columns.ts";
import { suggest } from "./common/terminal/suggest.ts";

type ReclaimItem = ItemOf<Parameters<CollateralClient["reclaim"]>[1]>;

interface Flags extends WriteFlags, PositionFlags, EvidenceFlags {
  all?: boolean;
}

export function define(command: Command): void {
  addPositionOptions(command, "executor_uuid, amount_tao and perhaps url, md5").addOption(
    new Option("--all", "all that is free: of the named executor, or else of every one").conflicts("amountTao"),
  );
  addExample(command, "reclaim --executor-uuid 72a1d228-3c8c-45cb-8b84-980071592589 --amount-tao 0.5", "reclaim --all");
  addWriteOptions(addEvidenceOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const source = await chooseSource(session, flags);
  const client = await writingClient(session);
  const finalize = `finalize --all --wait --miner-address ${(await session.account()).address}`;
  await runWrite<ReclaimItem, OpenedReclaim>(session, {
    contract: client.address,
    ...source,
    preview: (items) => [
      `Ask for ${totalOf(items)} back:`,
      shortTable<ReclaimItem>([executorColumn, amountColumn, ...evidenceColumns(items)], items),
      "",
      describeEvidence(items),
    ],
    json: (reclaims) => ({ reclaims }),
    text: (reclaims) => [
      shortTable<OpenedReclaim>(
        [
          requestColumn,
          executorColumn,
          amountColumn,
          { header: "Deadline", cell: ({ denyTimeout }) => formatTime(denyTimeout) },
        ],
        reclaims,
      ),
      "Nothing is paid until it is finalized. This waits for the deadline, and pays what was not denied:",
      `  ${suggest(finalize, flags, "node", "wallet", "keyfile", "contract")}`,
    ],
  });
}

async function chooseSource(
  session: Session,
  flags: Flags,
): Promise<Pick<Write<ReclaimItem, OpenedReclaim>, "send" | "lines">> {
  if (flags.file !== undefined) {
    return loadBatch(session, { path: flags.file, kind: "reclaim", evidence: flags }, async (rows, options) =>
      (await writingClient(session)).reclaim(rows, options),
    );
  }
  const amount = flags.all ? undefined : requireAmount(flags, "--all or --file");
  const input = { executorUuid: flags.executorUuid, ...(await evidenceFrom(flags)) };
  const client = await writingClient(session);
  return {
    send: (options) =>
      amount === undefined ? client.reclaimAll(input, options) : client.reclaim({ ...input, amount }, options),
  };
}
