import type { ValueNode } from "@humanwhocodes/momoa";
import { type Options, parse } from "csv-parse/sync";
import { InputError } from "../errors.ts";
import { MIB, readTextFile } from "./file.ts";
import { membersOf, parseJsonTree, sourceOf } from "./json.ts";

const MAX_TABLE_BYTES = 16 * MIB;
const MAX_ROWS = 200_000;
const MAX_LINES_BEFORE_HEADER = 20;
const DELIMITERS = [",", ";", "\t", "|"];

export interface Column {
  /** The header as the docs spell it, then others that mean the same. Case, spaces and punctuation do not count. */
  names: readonly [string, ...string[]];
  required: boolean;
}

export interface Row<Key extends string> {
  line: number;
  /** Trimmed. An empty cell is absent. */
  cells: Partial<Record<Key, string>>;
  /** Why the row could not be split into cells. */
  fault?: string;
}

export interface Table<Key extends string> {
  rows: Row<Key>[];
  /** False where the file may come from a locale that puts a point between thousands. */
  pointIsDecimal: boolean;
}

/** Reads the named columns of a CSV file, or of a JSON list of objects. Other columns are ignored. */
export async function readTable<Key extends string>(path: string, columns: Record<Key, Column>): Promise<Table<Key>> {
  return parseTable(await readTextFile(path, MAX_TABLE_BYTES), path, columns);
}

export function parseTable<Key extends string>(text: string, name: string, columns: Record<Key, Column>): Table<Key> {
  const isJson = /\.json$/i.test(name) || (!/\.[ct]sv$/i.test(name) && /^\s*[[{]/.test(text));
  const table = isJson ? parseJsonTable(text, name, columns) : parseCsvTable(text, name, columns);
  if (table.rows.length === 0) throw badTable(`${name} has no rows.`, "Check that it is the right file.");
  if (table.rows.length > MAX_ROWS) throw badTable(`${name} has more than ${MAX_ROWS} rows.`, "Split it.");
  return table;
}

function parseCsvTable<Key extends string>(text: string, name: string, columns: Record<Key, Column>): Table<Key> {
  const { line: headerLine, delimiter, body } = findHeader(text, name, columns);
  let keys: (Key | undefined)[] | undefined;
  const rows: Row<Key>[] = [];
  let line = headerLine;

  const onRecord = (record: string[]): null => {
    const values = record.map((value) => value.trim());
    if (keys === undefined) keys = keysOf(values, columns, `${name}, line ${line},`);
    else if (values.some((value) => value !== "")) rows.push(csvRow(line, values, keys, delimiter));
    if (rows.length > MAX_ROWS) throw badTable(`${name} has more than ${MAX_ROWS} rows.`, "Split it.");
    line += record.join("").split(/\r\n|\r|\n/).length;
    return null;
  };
  try {
    parse(body, { ...csvOptions(delimiter), on_record: onRecord });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw badTable(`${name} has a misplaced or unclosed quote on line ${line}.`, "Correct that line.");
  }
  return { rows, pointIsDecimal: delimiter === "," };
}

function csvOptions(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
  };
}

/** The header is the first line that names every required column. Titles above it are skipped. */
function findHeader<Key extends string>(
  text: string,
  name: string,
  columns: Record<Key, Column>,
): { line: number; delimiter: string; body: string } {
  const required = Object.values<Column>(columns).filter((column) => column.required);
  let line = 0;
  for (const match of text.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)) {
    if (++line > MAX_LINES_BEFORE_HEADER) break;
    const [, content = ""] = match;
    // The delimiter that gives the most cells goes first, so that a table with one required column finds its own.
    const splits = DELIMITERS.map((delimiter) => ({ delimiter, headers: content.split(delimiter, 1000) }));
    const found = splits
      .sort((a, b) => b.headers.length - a.headers.length)
      .find(({ headers }) => required.every((column) => headers.some((header) => isNamed(column, header))));
    if (found !== undefined) return { line, delimiter: found.delimiter, body: text.slice(match.index) };
  }
  const wanted = required.map((column) => column.names[0]).join(",");
  throw badTable(`${name} has no header row with the columns it needs.`, `Start it with the line: ${wanted}`);
}

function csvRow<Key extends string>(
  line: number,
  values: string[],
  keys: (Key | undefined)[],
  delimiter: string,
): Row<Key> {
  const cells = cellsOf(keys, values);
  // `1,5` without quotes becomes two cells, of which the first looks like a good amount.
  const width = keys.length;
  const mayBeSplitNumber = delimiter === "," && /(^|,)\d+,\d+(,|$)/.test(values.join(","));
  if (values.slice(width).some((value) => value !== "") || (values.length > width && mayBeSplitNumber)) {
    const fault = `It has ${values.length} cells, but the header has ${width}. Quote any cell that holds a "${delimiter}".`;
    return { line, cells, fault };
  }
  return { line, cells };
}

function parseJsonTable<Key extends string>(text: string, name: string, columns: Record<Key, Column>): Table<Key> {
  const root = parseJsonTree(text, name);
  if (root.type !== "Array")
    throw badTable(`${name} does not hold a JSON list.`, "Write [{…}, {…}], a row to an object.");

  const cellOf = (node: ValueNode): string => {
    if (node.type === "String") return node.value.trim();
    return node.type === "Null" ? "" : sourceOf(node, text);
  };
  const rows = root.elements.map(({ value }): Row<Key> => {
    const { line } = value.loc.start;
    if (value.type !== "Object") return { line, cells: {}, fault: "It is not a JSON object." };
    const members = membersOf(value, name);
    const keys = keysOf([...members.keys()], columns, `${name}, line ${line},`);
    return { line, cells: cellsOf(keys, [...members.values()].map(cellOf)) };
  });
  return { rows, pointIsDecimal: true };
}

function keysOf<Key extends string>(
  headers: string[],
  columns: Record<Key, Column>,
  where: string,
): (Key | undefined)[] {
  const known = Object.keys(columns) as Key[];
  const keys = headers.map((header) => known.find((key) => isNamed(columns[key], header)));
  const repeated = known.find((key) => keys.indexOf(key) !== keys.lastIndexOf(key));
  if (repeated !== undefined) {
    throw badTable(`${where} has two columns for ${columns[repeated].names[0]}.`, "Keep one of the two.");
  }
  return keys;
}

function cellsOf<Key extends string>(keys: (Key | undefined)[], values: string[]): Row<Key>["cells"] {
  const cells: Row<Key>["cells"] = {};
  keys.forEach((key, index) => {
    if (key !== undefined && values[index]) cells[key] = values[index];
  });
  return cells;
}

function isNamed(column: Column, header: string): boolean {
  const fold = (text: string): string => text.toLowerCase().replace(/[^\p{L}\d]/gu, "");
  return column.names.some((name) => fold(name) === fold(header));
}

function badTable(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadTable", hint });
}
