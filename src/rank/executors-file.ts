import { InputError } from "../errors.ts";
import { MIB, readTextFile } from "../input/file.ts";
import { looksLikeSs58, parseAddress, parseInteger, parseUuid } from "../input/identifiers.ts";
import type { Column } from "../input/table.ts";
import { parseSs58 } from "../wallet/ss58.ts";
import { parseLongTable } from "./long-table.ts";
import type { ListedExecutor } from "./types.ts";

const MAX_BYTES = 64 * MIB;
const MAX_EXECUTORS = 250_000;
const MAX_COUNT = 1_000_000;

const columns: Record<keyof ListedExecutor, Column> = {
  executorUuid: { names: ["executor_uuid", "executor", "executor_id", "uuid"], required: true },
  miner: { names: ["miner", "hotkey", "miner_hotkey", "miner_address"], required: true },
  class: { names: ["class", "executor_class", "gpu_model"], required: false },
  count: { names: ["count", "gpu_count"], required: false, isNumber: true },
};

export interface ExecutorsFile {
  executors: ListedExecutor[];
  ignoredColumns: string[];
}

/** Reads a validator's executors from CSV or JSON. It fails unless every row is good, and names each bad one's line. */
export async function readExecutorsFile(path: string): Promise<ExecutorsFile> {
  const { rows, ignoredColumns } = parseLongTable(await readTextFile(path, MAX_BYTES), path, columns, MAX_EXECUTORS);

  const miners = new Map<string, string>();
  const parseMiner = (cell: string): string => {
    const miner = miners.get(cell) ?? (looksLikeSs58(cell) ? parseSs58(cell) : parseAddress(cell));
    miners.set(cell, miner);
    return miner;
  };

  const executors: ListedExecutor[] = [];
  const details: string[] = [];
  const firstLines = new Map<string, number>();
  for (const { line, cells, fault } of rows) {
    if (fault !== undefined) {
      details.push(`line ${line}: ${fault}`);
      continue;
    }
    const read = <T>(key: keyof ListedExecutor, parse: (cell: string) => T): T | undefined => {
      const cell = cells[key];
      try {
        if (cell !== undefined) return parse(cell);
        if (columns[key].required) details.push(`line ${line}: It has no ${columns[key].names[0]}.`);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        details.push(`line ${line}, ${columns[key].names[0]}: ${error.message} ${error.hint}`);
      }
      return undefined;
    };

    const executorUuid = read("executorUuid", parseUuid);
    const miner = read("miner", parseMiner);
    // Spreadsheets and data frames write 8 as 8.0.
    const count = read("count", (cell) => parseInteger(cell.replace(/\.00?$/, ""), 1, MAX_COUNT));
    if (executorUuid === undefined) continue;

    const firstLine = firstLines.get(executorUuid);
    if (firstLine === undefined) firstLines.set(executorUuid, line);
    else details.push(`line ${line}: It repeats the executor on line ${firstLine}.`);
    if (miner !== undefined) executors.push({ executorUuid, miner, class: cells.class, count });
  }
  if (details.length === 0) return { executors, ignoredColumns };
  throw new InputError(`${path} has bad rows.`, { code: "BadRows", hint: "Correct the file.", details });
}
