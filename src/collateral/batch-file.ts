import type { Address, Hex } from "viem";
import { InputError } from "../errors.ts";
import { assertWholeRao, taoColumnParser } from "../input/amount.ts";
import { parseAddress, parseMd5, parseUuid } from "../input/identifiers.ts";
import { type Column, readTable } from "../input/table.ts";
import { toEvidence } from "./evidence.ts";

export interface BatchRow {
  line: number;
  miner?: Address;
  executorUuid?: string;
  amount: bigint;
  url?: string;
  md5?: Hex;
}

export interface LineNote {
  line: number;
  message: string;
}

export interface BatchFile {
  /** The good rows. */
  rows: BatchRow[];
  faults: LineNote[];
  /** Rows for a position that an earlier row already names. They are good, but may be a mistake. */
  repeats: LineNote[];
  ignoredColumns: string[];
}

export type BatchKind = "deposit" | "reclaim" | "slash";

type Key = "miner" | "executorUuid" | "amount" | "url" | "md5";

/**
 * Reads a whole file of deposits, reclaims or slashes, and names every bad row by its line.
 * @param minerParser Makes the reader for the miners' column, where they may be named otherwise than by H160.
 */
export async function readBatchFile(
  path: string,
  kind: BatchKind,
  minerParser?: (cells: string[]) => Promise<(cell: string) => Address>,
): Promise<BatchFile> {
  const columns: Record<Key, Column> = {
    miner: { names: ["miner_address", "miner"], required: kind === "slash" },
    executorUuid: { names: ["executor_uuid", "executor", "executor_id", "uuid"], required: false },
    amount: { names: ["amount_tao", "amount", "tao"], required: true, isNumber: true },
    url: { names: ["url", "evidence_url"], required: false },
    md5: { names: ["md5", "md5_checksum", "url_content_md5_checksum"], required: false },
  };
  const table = await readTable(path, columns);
  const amounts = table.rows.map(({ cells, fault }) => (fault === undefined ? (cells.amount ?? "") : ""));
  const parseAmount = taoColumnParser(amounts, table.pointIsDecimal);
  const parseMiner = (await minerParser?.(table.rows.map(({ cells }) => cells.miner ?? ""))) ?? parseAddress;

  const file: BatchFile = { rows: [], faults: [], repeats: [], ignoredColumns: table.ignoredColumns };
  const firstLines = new Map<string, number>();
  for (const { line, cells, fault } of table.rows) {
    const messages = fault === undefined ? [] : [fault];
    const read = <T>(key: Key, parse: (cell: string) => T): T | undefined => {
      const cell = cells[key];
      if (fault !== undefined) return undefined;
      try {
        if (cell !== undefined) return parse(cell);
        if (columns[key].required) messages.push(`It has no ${columns[key].names[0]}.`);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        messages.push(`${error.message} ${error.hint ?? ""}`.trim());
      }
      return undefined;
    };

    const miner = read("miner", parseMiner);
    const executorUuid = read("executorUuid", parseUuid);
    const amount = read("amount", (cell) => {
      const wei = parseAmount(cell);
      assertWholeRao(wei);
      return wei;
    });
    const url = read("url", (cell) => toEvidence({ url: cell }).url);
    const md5 = read("md5", parseMd5);
    if (amount === undefined || messages.length > 0) {
      file.faults.push(...messages.map((message) => ({ line, message })));
      continue;
    }

    const position = `${miner}/${executorUuid}`;
    const firstLine = firstLines.get(position);
    if (firstLine === undefined) firstLines.set(position, line);
    else file.repeats.push({ line, message: `It repeats the position on line ${firstLine}, and both rows count.` });
    file.rows.push({ line, miner, executorUuid, amount, url, md5 });
  }
  return file;
}
