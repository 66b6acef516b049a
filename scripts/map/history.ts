import type { Command } from "commander";
import { NodeError } from "../../src/errors.ts";
import type { LoggedWrite, MapHistory } from "../../src/index.ts";
import { readRecords } from "../../src/index.ts";
import { parseInteger } from "../../src/input/identifiers.ts";
import { addExample, addReadOptions, type ContractFlags, parsed } from "../common/flags/options.ts";
import { RECORDS_DIRECTORY, Session } from "../common/session/session.ts";
import { PartialFailure } from "../common/terminal/failure.ts";
import { print } from "../common/terminal/output.ts";
import { addEntryOptions, type EntryFlags, keyFrom, mapClient, showKey, showValue } from "./common.ts";

interface Flags extends ContractFlags, EntryFlags {
  blockStart?: number;
  blockEnd?: number;
  allowGaps?: boolean;
}

export function defineHistory(command: Command): void {
  const parseBlock = (text: string): number => parseInteger(text);
  addEntryOptions(command)
    .addOption(parsed("--block-start <number>", "the first block (default: the record's, or else 0)", parseBlock))
    .addOption(parsed("--block-end <number>", "the last block (default: the head)", parseBlock))
    .option("--allow-gaps", "exit 0 even if the node has pruned some of those blocks");
  addExample(command, "map history --key MAX_JOBS --network archive");
  addReadOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const client = await mapClient(session);
  const { chain, address } = client;
  const records = flags.blockStart === undefined ? await readRecords(RECORDS_DIRECTORY, chain.id, "map") : [];
  const deployedAt = records.find((record) => record.address === address)?.blockNumber ?? 0;
  const fromBlock = flags.blockStart ?? Math.min(deployedAt, flags.blockEnd ?? deployedAt);
  const history = await client.history({ key: keyFrom(flags), fromBlock, toBlock: flags.blockEnd });

  const result = { contract: address, ...history };
  if (history.gaps.length > 0) {
    const ranges = history.gaps.map((gap) => `${gap.fromBlock} to ${gap.toBlock}`).join(", ");
    const message = `The node has pruned blocks ${ranges}, so any writes in them are missing.`;
    if (!flags.allowGaps) {
      if (!flags.json) print(describe(history));
      const hint = "Use an archive node (on mainnet, --network archive), or add --allow-gaps to accept the rest.";
      throw new PartialFailure(new NodeError(message, { code: "HistoryPruned", hint }), [], result);
    }
    session.warn(message);
  }
  session.report({ ...result, warnings: session.warnings }, () => [describe(history)]);
}

function describe({ writes, fromBlock, toBlock }: MapHistory): string[] {
  if (writes.length === 0) return [`No writes were found in blocks ${fromBlock} to ${toBlock}.`];
  const width = Math.max("Block".length, String(toBlock).length);
  const line = (block: string, writer: string, write: string): string =>
    `${block.padStart(width)}  ${writer.padEnd(42)}  ${write}`;
  return [
    line("Block", "Writer", "Write"),
    ...writes.map((write) => line(String(write.blockNumber), write.writer, showWrite(write))),
  ];
}

function showWrite(write: LoggedWrite): string {
  if (write.valueHex === "0x") return `delete ${showKey(write)}`;
  return `set ${showKey(write)} = ${showValue(write.value, write.valueHex)}`;
}
