import { badTable, type Csv, MAX_ROW_LENGTH, openCsv } from "./csv.ts";
import { keyOf, parseJsonList, textOf } from "./json.ts";
import { quote } from "./quote.ts";
import { SAVE_AS_TEXT, trimInvisible, UNREADABLE } from "./text.ts";

const MAX_HEADER_LENGTH = 64;
const MAX_IGNORED_NAMED = 10;
/** A blank line may follow each row, and titles may stand above them. */
const LINES_PER_ROW = 3;

/** What stands before and after the comma of `1,5`, `τ1,250.5`, `1.250,5` or `1,5 TAO`. */
const BEFORE_COMMA = /^\D{0,4}\d{1,20}([.\s'’]\d{3}){0,3}$/;
const AFTER_COMMA = /^\d[\d.]{0,19}(e[+-]?\d+)?\s?(tao|τ)?$/i;
/** A spreadsheet keeps 15 digits of what it takes for a number. */
const ROUNDED_IDENTIFIER = /^(\d([.,]\d+)?E\+\d{2,3}|[1-9]\d{14}0{17,})$/;
const IDENTIFIER = /^["{]{0,2}(urn:uuid:)?[\da-z-]{32,48}["}]{0,2}$/i;
const TOTAL = /^((grand |sub)?totals?|sum|summe|gesamt|totale|totaal|итого|合计|合計):?$/i;

export interface LineNote {
  line: number;
  message: string;
}

export interface Column {
  /** In snake case: as the docs spell it, then its synonyms. In a file, case, spaces and punctuation do not count. */
  names: readonly [string, ...string[]];
  required: boolean;
  /** Set for a column of numbers, which an unquoted comma could cut in two. */
  isNumber?: boolean;
  /** Set where a blank cell must not pass for a column that is left out. It is then read as "". */
  keepsBlank?: boolean;
}

export interface TableShape<Key extends string> {
  columns: Record<Key, Column>;
  maxRows: number;
}

export interface Row<Key extends string> {
  line: number;
  /** Trimmed. An empty cell is absent, unless its column keeps blanks. */
  cells: Partial<Record<Key, string>>;
  /** Why the row cannot be read. */
  fault?: string;
}

/** It tells how likely a point is to stand between thousands. A file of one column shows no delimiter. */
export type TableFormat = "json" | "commas" | "other";

export interface Table<Key extends string> {
  columns: Record<Key, Column>;
  rows: Row<Key>[];
  /** The first few headers that name none of the columns asked for. */
  ignoredColumns: string[];
  format: TableFormat;
  /** On rows that could also be read in another way. */
  warnings: LineNote[];
}

/** Reads the named columns of CSV, or of a JSON list of objects. The text may have been decoded leniently. */
export function parseTable<Key extends string>(text: string, name: string, shape: TableShape<Key>): Table<Key> {
  const start = text.trimStart().charAt(0);
  if (start === "") throw badTable(`${name} is empty.`, "Check that it is the right file.");

  const builder = new TableBuilder(name, shape);
  const isJson = /\.json$/i.test(name) || (!/\.[ct]sv$/i.test(name) && "[{".includes(start));
  if (isJson && start === "{") {
    throw badTable(`${name} does not hold a JSON list.`, "Write [{…}, {…}], a row to an object.");
  }
  const format = isJson ? addJsonRows(builder, text) : addCsvRows(builder, text);
  if (builder.rows.length === 0) throw badTable(`${name} has no rows.`, "Check that it is the right file.");
  const { rows, ignored, warnings } = builder;
  return { columns: shape.columns, rows, ignoredColumns: [...ignored], format, warnings };
}

class TableBuilder<Key extends string> {
  readonly name: string;
  readonly shape: TableShape<Key>;
  readonly rows: Row<Key>[] = [];
  readonly ignored = new Set<string>();
  readonly warnings: LineNote[] = [];
  readonly #keysByName = new Map<string, Key>();

  constructor(name: string, shape: TableShape<Key>) {
    this.name = name;
    this.shape = shape;
    for (const key of Object.keys(shape.columns) as Key[]) {
      for (const synonym of shape.columns[key].names) this.#keysByName.set(folded(synonym), key);
    }
  }

  hasRequired(headers: string[]): boolean {
    const keys = new Set<string | undefined>(headers.map((header) => this.#keysByName.get(folded(header))));
    return Object.entries<Column>(this.shape.columns).every(([key, { required }]) => !required || keys.has(key));
  }

  /** The column that each header names, if any. */
  keysOf(headers: string[], line: number): (Key | undefined)[] {
    const seen = new Set<Key>();
    return headers.map((header) => {
      const key = this.#keysByName.get(folded(header));
      if (key === undefined) {
        if (header !== "" && this.ignored.size < MAX_IGNORED_NAMED) this.ignored.add(header);
      } else if (header.includes(UNREADABLE)) {
        // The lost character may be a unit, as in `Amount (€)`.
        throw badTable(
          `${this.name}, line ${line}, is not valid UTF-8 in the column name ${quote(header)}.`,
          SAVE_AS_TEXT,
        );
      } else if (seen.has(key)) {
        const [column] = this.shape.columns[key].names;
        throw badTable(`${this.name}, line ${line}, has two columns for ${column}.`, "Keep one of the two.");
      } else seen.add(key);
      return key;
    });
  }

  add(line: number, keys: (Key | undefined)[], values: string[], fault?: string): Row<Key> {
    const { columns, maxRows } = this.shape;
    if (this.rows.length === maxRows) throw badTable(`${this.name} has more than ${maxRows} rows.`, "Split it.");
    const row: Row<Key> = { line, cells: {}, fault };
    for (const [index, key] of keys.entries()) {
      const value = values[index] ?? "";
      if (key === undefined || (value === "" && !columns[key].keepsBlank)) continue;
      row.cells[key] = value;
      if (value.includes(UNREADABLE)) {
        row.fault ??= `Its ${columns[key].names[0]}, ${quote(value)}, is not valid UTF-8. ${SAVE_AS_TEXT}`;
      }
      if (!columns[key].isNumber && ROUNDED_IDENTIFIER.test(value)) {
        row.fault ??= `A spreadsheet has rounded its ${columns[key].names[0]} to ${quote(value)}. Format that column as text, and paste it in again.`;
      }
    }
    this.rows.push(row);
    return row;
  }
}

function addJsonRows<Key extends string>(builder: TableBuilder<Key>, whole: string): TableFormat {
  for (const { line, text, node } of parseJsonList(whole, builder.name, MAX_ROW_LENGTH)) {
    if (node.type !== "Object") {
      builder.add(line, [], [], "It is not a JSON object.");
      continue;
    }
    const values = node.members.map(({ value }) => (value.type === "Null" ? "" : trimInvisible(textOf(value, text))));
    builder.add(line, builder.keysOf(node.members.map(keyOf), line), values);
  }
  return "json";
}

function addCsvRows<Key extends string>(builder: TableBuilder<Key>, text: string): TableFormat {
  const { columns } = builder.shape;
  const { delimiter, titles, header, forEachRecord } = findHeader(builder, text);
  const headers = header.values.slice(0, header.values.findLastIndex((value) => value !== "") + 1);
  const keys = builder.keysOf(headers, header.line);
  const read = keys.flatMap((key, at) => (key === undefined ? [] : [{ at, isNumber: columns[key].isNumber }]));

  // A sorted file has its header in the middle, and the rows above it must not pass for titles.
  for (const { line, values } of titles) {
    const isRow = read.some(({ at, isNumber }) =>
      isNumber
        ? values.length >= keys.length && /^"?τ?[\d.,]+( ?tao)?"?$/i.test(values[at] ?? "")
        : IDENTIFIER.test(values[at] ?? ""),
    );
    if (isRow) builder.add(line, [], [], `It stands above the header, which is on line ${header.line}.`);
  }

  // `1,8` is two cells only if the next column is the user's own, and has a number in every row.
  const cuts = read
    .filter(({ isNumber }) => isNumber && delimiter === ",")
    .map(({ at }) => ({ at, rows: [] as Row<Key>[], isTwoCells: keys[at + 1] === undefined && !!headers[at + 1] }));
  forEachRecord(({ line, values }) => {
    // Files that are joined end to end repeat their header.
    if (headers.every((value, at) => value === values[at])) return;
    const row = builder.add(line, keys, values, faultOf(values, keys.length, delimiter));
    for (const cut of cuts) {
      const [before = "", after = ""] = values.slice(cut.at, cut.at + 2);
      cut.isTwoCells &&= values.length === header.values.length && /^-?\d/.test(after);
      const isNamedAlready = row.fault !== undefined && ROUNDED_IDENTIFIER.test(after);
      if (BEFORE_COMMA.test(before) && AFTER_COMMA.test(after) && !isNamedAlready) cut.rows.push(row);
    }
  });
  for (const { at, rows, isTwoCells } of cuts) {
    const [first] = rows;
    if (isTwoCells && first !== undefined) {
      const message = `The comma after its ${headers[at]} is taken to start the next cell, not to mark decimals.`;
      builder.warnings.push({ line: first.line, message });
      continue;
    }
    const fault = `Its ${headers[at]} may be cut in two by a comma. Use a point for decimals, as in 1.0 or 1250.5.`;
    for (const row of rows) row.fault = fault;
  }
  return delimiter === "," && headers.length > 1 ? "commas" : "other";
}

function findHeader<Key extends string>(builder: TableBuilder<Key>, text: string): Csv {
  const { name, shape } = builder;
  const csv = openCsv(text, name, LINES_PER_ROW * shape.maxRows, (headers) => builder.hasRequired(headers));
  if (csv !== undefined) return csv;
  const all = Object.values<Column>(shape.columns).map(
    ({ names, required }) => `${names[0]}${required ? "" : " (optional)"}`,
  );
  throw badTable(`${name} has no header row with the columns it needs.`, `Name them on line 1: ${all.join(", ")}.`);
}

function faultOf(values: string[], width: number, delimiter: string): string | undefined {
  if (TOTAL.test(values.find((value) => value !== "") ?? "")) return "It is a row of totals. Remove it.";
  if (values[0]?.startsWith("```")) return "It is a code fence. Remove the lines of backticks.";
  if (values.slice(width).every((value) => value === "")) return undefined;
  return `It has ${values.length} cells, but the header has ${width}. Quote any cell that holds a "${delimiter}".`;
}

/** Signs of a unit are kept, so that `Amount (%)` and `Amount ($)` do not pass for TAO. */
function folded(header: string): string {
  if (header.length > MAX_HEADER_LENGTH) return "";
  return header
    .toLowerCase()
    .replace("τ", "tao")
    .replace(/[^\p{L}\p{Sc}%\d]/gu, "");
}
