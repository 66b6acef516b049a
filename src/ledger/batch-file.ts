import type { Address, Hex } from "viem";
import { assertWholeRao } from "../input/amount.ts";
import { amountColumn } from "../input/amount-column.ts";
import { MIB, readTextFileLeniently } from "../input/file.ts";
import { parseAddress, parseMd5, parseUuid } from "../input/identifiers.ts";
import { quote } from "../input/quote.ts";
import { type LineNote, readRows } from "../input/rows.ts";
import { type Column, parseTable } from "../input/table.ts";
import { toEvidence } from "./evidence.ts";

const MAX_BYTES = 16 * MIB;
const MAX_ROWS = 50_000;
/** What Python and spreadsheets write for a value that is missing. */
const NO_VALUE = /^(nan|none|null|<na>|#n\/a|#[a-z]+[!?])$/i;

export interface BatchRow {
  line: number;
  miner?: Address;
  executorUuid?: string;
  amount: bigint;
  url?: string;
  md5?: Hex;
}

export interface BatchFile {
  /** The good rows. */
  rows: BatchRow[];
  faults: LineNote[];
  /** On rows that are good, but may be a mistake. */
  warnings: LineNote[];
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
  const table = parseTable(await readTextFileLeniently(path, MAX_BYTES), path, { columns, maxRows: MAX_ROWS });
  const amountCells = table.rows.map(({ cells, fault }) => (fault === undefined ? (cells.amount ?? "") : ""));
  const amounts = amountColumn(amountCells, table.format);
  const parseAmount = (cell: string): bigint => {
    const wei = amounts.parse(cell);
    assertWholeRao(wei);
    return wei;
  };
  const parseMiner = (await minerParser?.(table.rows.map(({ cells }) => cells.miner ?? ""))) ?? parseAddress;

  const { values: rows, faults } = readRows(table, (cell, line): BatchRow | undefined => {
    const miner = cell("miner", parseMiner);
    const executorUuid = cell("executorUuid", parseUuid);
    const amount = cell("amount", parseAmount);
    const url = cell("url", (text) => toEvidence({ url: text }).url);
    const md5 = cell("md5", parseMd5);
    return amount === undefined ? undefined : { line, miner, executorUuid, amount, url, md5 };
  });

  const warnings = [...table.warnings, ...repeatsIn(rows), ...evidenceGapsIn(rows)];
  const assumed = amounts.assumed === undefined ? undefined : table.rows[amounts.assumed];
  if (assumed !== undefined) {
    const message = `The point in ${quote(assumed.cells.amount ?? "")} is taken to mark decimals, not thousands.`;
    warnings.push({ line: assumed.line, message });
  }
  return { rows, faults, warnings, ignoredColumns: table.ignoredColumns };
}

/** Evidence goes on the chain for good, so a row that lacks what its neighbours have is pointed out. */
function evidenceGapsIn(rows: readonly BatchRow[]): LineNote[] {
  const notes = (["url", "md5"] as const).flatMap((key) => {
    const blank = rows.filter((row) => row[key] === undefined);
    const [first] = blank;
    if (first === undefined || blank.length === rows.length) return [];
    const others = blank.length === 1 ? "" : `, as on ${blank.length - 1} more`;
    return { line: first.line, message: `Its ${key} is blank${others}, so that of the flags is recorded, or none.` };
  });
  const marked = rows.find(({ url }) => NO_VALUE.test(url ?? ""));
  if (marked === undefined) return notes;
  const message = `Its url, ${quote(marked.url ?? "")}, looks like a missing value, and is recorded as it stands.`;
  return [...notes, { line: marked.line, message }];
}

function repeatsIn(rows: readonly BatchRow[]): LineNote[] {
  const firstLines = new Map<string, number>();
  return rows.flatMap(({ line, miner, executorUuid }) => {
    const position = `${miner}/${executorUuid}`;
    const firstLine = firstLines.get(position) ?? line;
    firstLines.set(position, firstLine);
    return firstLine === line
      ? []
      : { line, message: `It repeats the position on line ${firstLine}, and both rows count.` };
  });
}
