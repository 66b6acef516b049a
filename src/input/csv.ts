import { CsvError, parse } from "csv-parse/sync";
import { InputError } from "../errors.ts";
import { KIB } from "./file.ts";
import { trimInvisible } from "./text.ts";

export const MAX_ROW_LENGTH: number = 64 * KIB;

/** As many as a spreadsheet has. */
const MAX_COLUMNS = 16_384;
const MAX_LINES_BEFORE_HEADER = 20;
const DELIMITERS = [",", ";", "\t", "|"];
const LINE_BREAKS = /\r\n|\r|\n/g;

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
  /** Parses the rows below the header one by one, so that none need be kept. Blank ones are left out. */
  forEachRecord(visit: (record: CsvRecord) => void): void;
}

/** Finds the first line that `isHeader` accepts under some delimiter, or returns nothing if there is none. */
export function openCsv(
  whole: string,
  name: string,
  maxLines: number,
  isHeader: (values: string[]) => boolean,
): Csv | undefined {
  const text = withoutBlankEnd(whole);
  const starts = lineStarts(text, name, maxLines);
  const lines = starts.slice(0, MAX_LINES_BEFORE_HEADER).map((start, at) => text.slice(start, starts[at + 1]));
  const declared = DELIMITERS.filter((delimiter) => lines[0]?.startsWith(`sep=${delimiter}`));

  for (const [index, content] of lines.entries()) {
    // The delimiter that gives the most cells goes first, so that a table with one required column finds its own.
    const delimiter = [...declared, ...DELIMITERS]
      .toSorted((a, b) => content.split(b).length - content.split(a).length)
      .find((candidate) => isHeader(content.split(candidate)));
    if (delimiter === undefined) continue;

    const header: CsvRecord = { line: index + 1, values: [] };
    parseRecords(content, name, delimiter, header.line, ({ values }) => Object.assign(header, { values }));
    if (!isHeader(header.values) || header.values.at(-1)?.endsWith(";")) {
      throw badTable(
        `${name} has whole rows in single cells, as when a spreadsheet opens CSV with another separator.`,
        "Split the text into columns there, and save it again.",
      );
    }
    const body = text.slice(starts[index + 1] ?? text.length);
    return {
      delimiter,
      titles: lines.slice(0, index).map((title, at) => ({ line: at + 1, values: title.split(delimiter).map(tidy) })),
      header,
      forEachRecord: (visit) => parseRecords(body, name, delimiter, header.line + 1, visit),
    };
  }
  return undefined;
}

export function badTable(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadTable", hint });
}

/** A spreadsheet may save a million empty rows below the last that is used. */
function withoutBlankEnd(text: string): string {
  const blanks = `${DELIMITERS.join("")} \r\n`;
  let end = text.length;
  for (let at = end - 1; at >= 0 && blanks.includes(text.charAt(at)); at--) {
    if (text[at] === "\n" || text[at] === "\r") end = at;
  }
  return text.slice(0, end);
}

function lineStarts(text: string, name: string, maxLines: number): number[] {
  const starts = [0];
  const assertEndsBy = (end: number): void => {
    if (end - (starts.at(-1) ?? 0) <= MAX_ROW_LENGTH) return;
    const limit = `${MAX_ROW_LENGTH} characters`;
    throw badTable(`${name} has more than ${limit} on line ${starts.length}.`, "Check that it is the right file.");
  };
  for (const { index, 0: lineBreak } of text.matchAll(LINE_BREAKS)) {
    assertEndsBy(index);
    starts.push(index + lineBreak.length);
    if (starts.length > maxLines) throw badTable(`${name} has more than ${maxLines} lines.`, "Split it.");
  }
  assertEndsBy(text.length);
  return starts;
}

/** Quoting is strict, because two stray quotes would otherwise swallow the rows between them. */
function parseRecords(
  text: string,
  name: string,
  delimiter: string,
  firstLine: number,
  visit: (record: CsvRecord) => void,
): void {
  let line = firstLine;
  const onRecord = (record: string[]): null => {
    const values = record.map(tidy);
    if (values.some((value) => value !== "")) visit({ line, values });
    line += record.join().split(LINE_BREAKS).length;
    return null;
  };
  try {
    parse(text, {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      trim: delimiter !== "\t",
      // Quoted line breaks let one record outgrow the limit on a line.
      ignore_last_delimiters: MAX_COLUMNS,
      max_record_size: 4 * MAX_ROW_LENGTH,
      on_record: onRecord,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw badTable(
      `${name} has a misplaced or unclosed quote on line ${line}.`,
      'Put quotes around the whole cell, and double any quote inside it ("").',
    );
  }
}

/** A word processor curls the quotes around a cell. */
function tidy(value: string): string {
  if (value === "") return value;
  return trimInvisible(value)
    .replace(/^[“„](.*)[”“]$/, "$1")
    .replace(/\r\n?/g, "\n");
}
