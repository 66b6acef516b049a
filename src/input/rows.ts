import { InputError } from "../errors.ts";
import type { LineNote, Table } from "./table.ts";

export type { LineNote };

/** How many of a file's faults are named. */
export const MAX_FAULTS = 1000;

/** Parses one cell of the row. It gives nothing for a cell that is empty or bad. */
export type CellReader<Key extends string> = <T>(key: Key, parse: (cell: string) => T) => T | undefined;

/** Makes a value of each row. Rows with a bad or missing cell give faults instead, all of them in one pass. */
export function readRows<Key extends string, Value>(
  { columns, rows }: Table<Key>,
  readRow: (cell: CellReader<Key>, line: number) => Value | undefined,
): { values: Value[]; faults: LineNote[] } {
  const values: Value[] = [];
  const faults: LineNote[] = [];
  for (const { line, cells, fault } of rows) {
    if (faults.length >= MAX_FAULTS) {
      faults.push({ line, message: `The check stops here, after ${faults.length} faults.` });
      break;
    }
    if (fault !== undefined) {
      faults.push({ line, message: fault });
      continue;
    }

    const noting = <T>(read: () => T, prefix = ""): T | undefined => {
      try {
        return read();
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        faults.push({ line, message: `${prefix}${error.message} ${error.hint ?? ""}`.trim() });
        return undefined;
      }
    };
    const readCell: CellReader<Key> = (key, parse) => {
      const { names, required } = columns[key];
      const cell = cells[key];
      if (cell !== undefined) return noting(() => parse(cell), `${names[0]}: `);
      if (required) faults.push({ line, message: `It has no ${names[0]}.` });
      return undefined;
    };
    const faultsBefore = faults.length;
    const value = noting(() => readRow(readCell, line));
    if (value !== undefined && faults.length === faultsBefore) values.push(value);
  }
  return { values, faults };
}

/** Notes as an error's details, in the order of the file. */
export function byLine(notes: readonly LineNote[]): string[] {
  return notes.toSorted((a, b) => a.line - b.line).map(({ line, message }) => `line ${line}: ${message}`);
}
