import { InputError } from "../errors.ts";
import { MIB, readTextFileLeniently } from "../input/file.ts";
import { looksLikeSs58, parseAddress, parseInteger, parseUuid } from "../input/identifiers.ts";
import { byLine, readRows } from "../input/rows.ts";
import { type Column, parseTable } from "../input/table.ts";
import { parseSs58 } from "../wallet/ss58.ts";
import type { ListedExecutor } from "./types.ts";

const MAX_BYTES = 64 * MIB;
const MAX_EXECUTORS = 250_000;
const MAX_COUNT = 1_000_000;

const columns: Record<keyof ListedExecutor, Column> = {
  executorUuid: { names: ["executor_uuid", "executor", "executor_id", "uuid"], required: true },
  miner: { names: ["miner", "hotkey", "miner_hotkey", "miner_address"], required: true },
  class: { names: ["class", "executor_class", "gpu_model"], required: false },
  count: { names: ["count", "gpu_count"], required: false, isNumber: true, keepsBlank: true },
};

export interface ExecutorsFile {
  executors: ListedExecutor[];
  ignoredColumns: string[];
}

/** Reads a validator's executors from CSV or JSON. It fails unless every row is good, and names each bad one's line. */
export async function readExecutorsFile(path: string): Promise<ExecutorsFile> {
  const table = parseTable(await readTextFileLeniently(path, MAX_BYTES), path, { columns, maxRows: MAX_EXECUTORS });

  const miners = new Map<string, string>();
  const parseMiner = (cell: string): string => {
    const miner = miners.get(cell) ?? (looksLikeSs58(cell) ? parseSs58(cell) : parseAddress(cell));
    miners.set(cell, miner);
    return miner;
  };

  const firstLines = new Map<string, number>();
  const { values: executors, faults } = readRows(table, (cell, line): ListedExecutor | undefined => {
    const executorUuid = cell("executorUuid", parseUuid);
    const miner = cell("miner", parseMiner);
    const count = cell("count", parseCount);
    if (executorUuid === undefined) return undefined;

    const firstLine = firstLines.get(executorUuid);
    if (firstLine !== undefined) throw new InputError(`It repeats the executor on line ${firstLine}.`);
    firstLines.set(executorUuid, line);
    return miner === undefined ? undefined : { executorUuid, miner, class: cell("class", String), count };
  });
  if (faults.length === 0) return { executors, ignoredColumns: table.ignoredColumns };
  throw new InputError(`${path} has bad rows.`, {
    code: "BadRows",
    hint: "Correct the file.",
    details: byLine(faults),
  });
}

function parseCount(text: string): number {
  // Taken for 1, it would let a machine with eight units pass on the collateral for one.
  if (text === "") throw new InputError("It is blank.", { hint: "Give the number of units, even if it is 1." });
  // Spreadsheets and data frames write 8 as 8.0 or 8.00E+00. Excel saves 1234 as 1.23E+03, which is refused.
  const isExact = /^\d(\.\d+)?e\+\d\d$/i.test(text) && !/^\d\.\d\dE\+0[3-9]$/.test(text);
  const plain = isExact ? String(Number(text)) : text.replace(/[.,]00?$/, "");
  return parseInteger(plain, 1, MAX_COUNT);
}
