import type { ValueNode } from "@humanwhocodes/momoa";
import { badTable, type Csv, parseCsv, tooManyRows } from "./csv.ts";
import { MIB, readTextFile } from "./file.ts";
import { membersOf, parseJsonTree, sourceOf } from "./json.ts";

const MAX_TABLE_BYTES = 16 * MIB;
const MAX_ROWS = 50_000;
const MAX_HEADER_LENGTH = 64;

/** What stands before and after the comma of `1,5`, `τ1,250.5` or `1,5 TAO`. */
const BEFORE_COMMA = /^\D{0,4}\d+$/;
const AFTER_COMMA = /^\d[\d.]{0,19}(e[+-]?\d+)? ?(tao|τ)?$/i;

export interface Column {
  /** In snake case: as the docs spell it, then its synonyms. In a file, case, spaces and punctuation do not count. */
  names: readonly [string, ...string[]];
  required: boolean;
  /** Set for a column of numbers, which an unquoted comma could cut in two. */
  isNumber?: boolean;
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
  /** The headers that name none of the columns asked for. */
  ignoredColumns: string[];
  /** False where the file may come from a locale that puts a point between thousands. */
  pointIsDecimal: boolean;
}

/** Reads the named columns of a CSV file, or of a JSON list of objects. */
export async function readTable<Key extends string>(path: string, columns: Record<Key, Column>): Promise<Table<Key>> {
  return parseTable(await readTextFile(path, MAX_TABLE_BYTES), path, columns);
}

export function parseTable<Key extends string>(text: string, name: string, columns: Record<Key, Column>): Table<Key> {
  const start = text.trimStart().charAt(0);
  if (start === "") throw badTable(`${name} is empty.`, "Check that it is the right file.");

  const isJson = /\.json$/i.test(name) || (!/\.[ct]sv$/i.test(name) && "[{".includes(start));
  const table = isJson ? parseJsonTable(text, name, columns) : parseCsvTable(text, name, columns);
  if (table.rows.length === 0) throw badTable(`${name} has no rows.`, "Check that it is the right file.");
  if (table.rows.length > MAX_ROWS) throw tooManyRows(name, MAX_ROWS);
  return table;
}

function parseCsvTable<Key extends string>(text: string, name: string, columns: Record<Key, Column>): Table<Key> {
  const required = Object.values<Column>(columns).filter((column) => column.required);
  const csv = parseCsv(text, name, MAX_ROWS, (headers) =>
    required.every((column) => headers.some((header) => isNamed(column, header))),
  );
  if (csv === undefined) {
    const all = Object.values<Column>(columns).map(
      ({ names, required }) => `${names[0]}${required ? "" : " (optional)"}`,
    );
    throw badTable(`${name} has no header row with the columns it needs.`, `Name them on line 1: ${all.join(", ")}.`);
  }

  const headers = csv.header.values.slice(0, csv.header.values.findLastIndex((header) => header !== "") + 1);
  const keys = keysOf(headers, columns, `${name}, line ${csv.header.line},`);
  const numberIndexes = keys.flatMap((key, index) => (key !== undefined && columns[key].isNumber ? [index] : []));
  const cuttable = csv.delimiter === "," ? numberIndexes.filter((at) => !isOtherNumberColumn(csv, keys, at + 1)) : [];

  const faultOf = (values: string[]): string | undefined => {
    const cut = cuttable.find((at) => BEFORE_COMMA.test(values[at] ?? "") && AFTER_COMMA.test(values[at + 1] ?? ""));
    if (cut !== undefined) {
      return `Its ${headers[cut]} may be cut in two by a comma. Use a point for decimals, as in 1.0 or 1250.5.`;
    }
    if (values.slice(keys.length).every((value) => value === "")) return undefined;
    return `It has ${values.length} cells, but the header has ${keys.length}. Quote any cell that holds a "${csv.delimiter}".`;
  };
  // A sorted file has its header in the middle, and the rows above it must not pass for titles.
  const misplaced = csv.titles
    .filter(
      ({ values }) =>
        values.length >= keys.length && numberIndexes.some((at) => /^"?[\d.,]+"?$/.test(values[at] ?? "")),
    )
    .map(({ line }) => ({
      line,
      cells: {},
      fault: `It stands above the header, which is on line ${csv.header.line}.`,
    }));
  const rows = csv.records.map(({ line, values }) => ({ line, cells: cellsOf(keys, values), fault: faultOf(values) }));

  const ignoredColumns = headers.filter((header, index) => header !== "" && keys[index] === undefined);
  return { rows: [...misplaced, ...rows], ignoredColumns, pointIsDecimal: csv.delimiter === "," };
}

/** Whether a column is the user's own and has a number in every row, so that `1,8` is two cells there. */
function isOtherNumberColumn({ header, records }: Csv, keys: (string | undefined)[], index: number): boolean {
  return (
    keys[index] === undefined &&
    Boolean(header.values[index]) &&
    records.every(({ values }) => values.length === header.values.length && /^-?\d/.test(values[index] ?? ""))
  );
}

function parseJsonTable<Key extends string>(text: string, name: string, columns: Record<Key, Column>): Table<Key> {
  const root = parseJsonTree(text, name);
  if (root.type !== "Array") {
    throw badTable(`${name} does not hold a JSON list.`, "Write [{…}, {…}], a row to an object.");
  }

  const cellOf = (node: ValueNode): string => {
    if (node.type === "String") return node.value.trim();
    return node.type === "Null" ? "" : sourceOf(node, text);
  };
  const ignored = new Set<string>();
  const rows = root.elements.map(({ value }): Row<Key> => {
    const { line } = value.loc.start;
    if (value.type !== "Object") return { line, cells: {}, fault: "It is not a JSON object." };
    const members = membersOf(value, name);
    const headers = [...members.keys()];
    const keys = keysOf(headers, columns, `${name}, line ${line},`);
    for (const [index, header] of headers.entries()) if (keys[index] === undefined) ignored.add(header);
    return { line, cells: cellsOf(keys, [...members.values()].map(cellOf)) };
  });
  return { rows, ignoredColumns: [...ignored], pointIsDecimal: true };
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
  values.forEach((value, index) => {
    const key = keys[index];
    if (key !== undefined && value !== "") cells[key] = value;
  });
  return cells;
}

function isNamed({ names }: Column, header: string): boolean {
  if (header.length > MAX_HEADER_LENGTH) return false;
  const folded = header.toLowerCase().replace(/[^\p{L}\d]/gu, "");
  return names.some((name) => name.replaceAll("_", "") === folded);
}
