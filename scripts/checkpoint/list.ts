import type { Command } from "commander";
import { RECENT_BLOCKS, USE_ARCHIVE } from "../../src/checkpoint/limits.ts";
import { NodeError } from "../../src/errors.ts";
import { CheckpointClient, type CheckpointEvent, type CheckpointKind, checkpointKinds } from "../../src/index.ts";
import { parseInteger } from "../../src/input/identifiers.ts";
import { checkDestination, saveFile } from "../../src/save-file.ts";
import {
  hotkeyColumns,
  hotkeyLabeller,
  hotkeysOption,
  type Labelled,
  type Party,
  partyOption,
  resolveParty,
} from "../common/flags/hotkeys.ts";
import {
  addExample,
  addReadOptions,
  type ContractFlags,
  netuidOption,
  oneOf,
  parsed,
  usageError,
} from "../common/flags/options.ts";
import { Session } from "../common/session/session.ts";
import { csvLine } from "../common/terminal/csv.ts";
import { PartialFailure } from "../common/terminal/failure.ts";
import { type Column, plural, print, table } from "../common/terminal/output.ts";

interface Flags extends ContractFlags {
  sender?: Party;
  hotkeys?: boolean;
  netuid?: number;
  kind?: CheckpointKind[];
  blockStart?: number;
  blockEnd?: number;
  allowGaps?: boolean;
  csv?: string | true;
}

const columns: Column<CheckpointEvent & Labelled>[] = [
  { header: "Block", cell: ({ blockNumber }) => String(blockNumber), alignRight: true },
  { header: "Sender", cell: ({ sender }) => sender },
  ...hotkeyColumns,
  { header: "Kind", cell: ({ kind }) => kind },
  { header: "Bytes", cell: ({ size }) => String(size), alignRight: true },
  { header: "Id", cell: ({ id }) => id },
];

export function defineList(command: Command): void {
  command
    .addOption(partyOption("--sender", "only this sender's"))
    .addOption(hotkeysOption())
    .addOption(netuidOption("--netuid", "the subnet on which hotkeys are looked up"))
    .addOption(parsed("--kind <kind...>", `${checkpointKinds.join(", ")} (default: not chunk)`, oneOf(checkpointKinds)))
    .addOption(parsed("--block-start <number>", `the first block (default: the last ${RECENT_BLOCKS})`, parseInteger))
    .addOption(parsed("--block-end <number>", "the last block (default: the head)", parseInteger))
    .option("--allow-gaps", "succeed even if the node has pruned part of that range")
    .option("--csv [path]", "write Rail's file of block, sender and argument (default: transactions.csv)");
  addExample(
    command,
    "checkpoint list --kind bounded --csv",
    "checkpoint list --block-start 6200000 --network archive",
  );
  addReadOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const { kind: kinds, blockStart, blockEnd, netuid } = flags;
  if (netuid === undefined && (flags.hotkeys || typeof flags.sender === "object")) {
    throw usageError("A hotkey is linked on one subnet, and none is named.", "Give --netuid.");
  }
  const csv = flags.csv === true ? "transactions.csv" : flags.csv;
  if (csv !== undefined) await checkDestination(csv);

  const session = await Session.open(flags);
  const client = new CheckpointClient(await session.chain(), await session.contractAddress("checkpoint"));
  const sender = await resolveParty(session, flags.sender, netuid);
  const head = client.chain.connectedAt.number;
  if (blockEnd !== undefined && blockEnd > head) session.warn(`The node's chain ends at block ${head}.`);
  const list = await client.list({ sender, kinds, fromBlock: blockStart, toBlock: Math.min(blockEnd ?? head, head) });

  const { gaps } = list;
  const label = await hotkeyLabeller(session, flags.hotkeys, head, netuid);
  const checkpoints = list.checkpoints.map((checkpoint) => ({ ...checkpoint, ...label(checkpoint.sender) }));
  const json = { contract: client.address, ...list, checkpoints, warnings: session.warnings };
  const lines = [table(columns, checkpoints), `${plural(checkpoints.length, "checkpoint")} in ${describeRange(list)}.`];
  if (gaps.length > 0) {
    const pruned = `The node has pruned ${gaps.map(describeRange).join(", ")}, so any checkpoints there are not listed.`;
    const isAskedFor = blockStart !== undefined || blockEnd !== undefined;
    if (isAskedFor && !flags.allowGaps) {
      if (!flags.json) print(...lines);
      const error = new NodeError(pruned, { code: "HistoryPruned", hint: `${USE_ARCHIVE} Or add --allow-gaps.` });
      throw new PartialFailure(error, csv === undefined ? [] : [`${csv} was not written.`], json);
    }
    session.warn(pruned);
  }

  if (csv === undefined) return session.report(json, () => lines);
  const rows = await saveTransactions(client, checkpoints, csv);
  if (rows < checkpoints.length) {
    session.warn(
      `${csv} leaves out ${plural(checkpoints.length - rows, "checkpoint")}: it has no place for manifests, chunks, or calls made by a contract.`,
    );
  }
  session.report({ ...json, csv }, () => [...lines, `Saved ${plural(rows, "row")} in ${csv}.`]);
}

/** Returns the number of rows. */
async function saveTransactions(client: CheckpointClient, events: CheckpointEvent[], path: string): Promise<number> {
  let count = 0;
  async function* lines(): AsyncIterable<string> {
    yield csvLine(["block", "sender", "argument"]);
    for await (const row of client.transactionRows(events)) {
      count++;
      yield csvLine(row);
    }
  }
  await saveFile(path, lines());
  return count;
}

function describeRange({ fromBlock, toBlock }: { fromBlock: number; toBlock: number }): string {
  return fromBlock === toBlock ? `block ${fromBlock}` : `blocks ${fromBlock} to ${toBlock}`;
}
