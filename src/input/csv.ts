import { parse } from "csv-parse/sync";
import { InputError } from "../errors.ts";
import { KIB } from "./file.ts";

const MAX_LINE_LENGTH = 64 * KIB;
const MAX_LINES_BEFORE_HEADER = 20;
const DELIMITERS = [",", ";", "\t", "|"];
const LINE_BREAK = /\r\n|\r|\n/;

export interface CsvRecord {
  line: number;
  /** Trimmed. */
  values: string[];
}

export interface Csv {
  delimiter: string;
  /** The lines above the header, split without regard to quotes. */
  titles: CsvRecord[];
  header: CsvRecord;
  /** Blank ones are left out. */
  records: CsvRecord[];
}

/**
 * Splits CSV from the first line that `isHeader` accepts under some delimiter, or returns nothing if none is. Quoting
 * is strict, because two stray quotes would otherwise swallow the rows between them.
 */
export function parseCsv(
  text: string,
  name: string,
  maxRows: number,
  isHeader: (values: string[]) => boolean,
): Csv | undefined {
  const lines = splitLines(text, name, maxRows);
  for (const [index, content] of lines.slice(0, MAX_LINES_BEFORE_HEADER).entries()) {
    // The delimiter that gives the most cells goes first, so that a table with one required column finds its own.
    const delimiter = DELIMITERS.toSorted((a, b) => content.split(b).length - content.split(a).length).find(
      (candidate) => isHeader(content.split(candidate)),
    );
    if (delimiter === undefined) continue;

    const [header, ...records] = parseRecords(lines.slice(index).join("\n"), name, delimiter, index + 1);
    const titles = lines
      .slice(0, index)
      .map((title, at) => ({ line: at + 1, values: trimmed(title.split(delimiter)) }));
    return header && { delimiter, titles, header, records };
  }
  return undefined;
}

export function badTable(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadTable", hint });
}

export function tooManyRows(name: string, maxRows: number): InputError {
  return badTable(`${name} has more than ${maxRows} rows.`, "Split it.");
}

function splitLines(text: string, name: string, maxRows: number): string[] {
  const maxLines = MAX_LINES_BEFORE_HEADER + maxRows + 1;
  const lines = text.split(LINE_BREAK, maxLines + 1);
  if (lines.length > maxLines) throw tooManyRows(name, maxRows);

  const long = lines.findIndex((line) => line.length > MAX_LINE_LENGTH);
  if (long < 0) return lines;
  const limit = `${MAX_LINE_LENGTH} characters`;
  throw badTable(`${name} has more than ${limit} on line ${long + 1}.`, "Check that it is the right file.");
}

function parseRecords(body: string, name: string, delimiter: string, firstLine: number): CsvRecord[] {
  const records: CsvRecord[] = [];
  let line = firstLine;
  const onRecord = (record: string[]): null => {
    const values = trimmed(record);
    if (values.some((value) => value !== "")) records.push({ line, values });
    line += record.join("").split("\n").length;
    return null;
  };
  try {
    const trim = delimiter !== "\t";
    parse(body, { delimiter, record_delimiter: "\n", relax_column_count: true, trim, on_record: onRecord });
  } catch {
    throw badTable(
      `${name} has a misplaced or unclosed quote on line ${line}.`,
      'Put quotes around the whole cell, and double any quote inside it ("").',
    );
  }
  return records;
}

function trimmed(values: string[]): string[] {
  return values.map((value) => value.trim());
}
