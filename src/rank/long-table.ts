// `parseTable` bounds its memory by bounding its rows, so a longer table is given to it a slice at a time.
import { InputError } from "../errors.ts";
import { tooManyRows } from "../input/csv.ts";
import { type Column, parseTable, type Row, type Table } from "../input/table.ts";

const ROWS_PER_SLICE = 10_000;

interface Slice {
  text: string;
  /** What to add to a line of the slice to get that of the file. */
  lineShift: number;
}

export function parseLongTable<Key extends string>(
  text: string,
  name: string,
  columns: Record<Key, Column>,
  maxRows: number,
): Pick<Table<Key>, "rows" | "ignoredColumns"> {
  const rows: Row<Key>[] = [];
  const ignored = new Set<string>();
  const whole = text.replace(/\r\n?/g, "\n");
  const slices = /^\s*\[\s*\{/.test(whole) ? jsonSlices(whole) : csvSlices(whole, () => rows[0]?.line ?? 1);
  for (const slice of slices) {
    const table = parseSlice(slice, name, columns);
    for (const row of table.rows) rows.push({ ...row, line: row.line + slice.lineShift });
    for (const header of table.ignoredColumns) ignored.add(header);
    if (rows.length > maxRows) throw tooManyRows(name, maxRows);
  }
  return { rows, ignoredColumns: [...ignored] };
}

function parseSlice<Key extends string>(slice: Slice, name: string, columns: Record<Key, Column>): Table<Key> {
  try {
    return parseTable(slice.text, name, columns);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const message = error.message.replace(/(?<= line )\d+/, (line) => String(Number(line) + slice.lineShift));
    throw new InputError(message, { code: error.code, hint: error.hint });
  }
}

/** Cuts between the elements of the outer list. */
function* jsonSlices(text: string): Generator<Slice> {
  let [start, lineShift, line, depth, count] = [0, 0, 0, 0, 0];
  const opening = (): string => (start === 0 ? "" : "[");
  for (let at = 0, inString = false; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === "\n") line++;
    else if (inString && character === "\\") at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if ("[{".includes(character)) depth++;
    else if ("]}".includes(character)) depth--;
    else if (character === "," && depth === 1 && ++count % ROWS_PER_SLICE === 0) {
      yield { text: `${opening()}${text.slice(start, at)}]`, lineShift };
      [start, lineShift] = [at + 1, line];
    }
  }
  yield { text: `${opening()}${text.slice(start)}`, lineShift };
}

/** Cuts before a line that has content and is outside quotes, and repeats whatever stands above the first row. */
function* csvSlices(text: string, firstRowLine: () => number): Generator<Slice> {
  const lines = text.split("\n");
  const slice = (start: number, end?: number): Slice => {
    const head = start === 0 ? [] : lines.slice(0, firstRowLine() - 1);
    return { text: head.concat(lines.slice(start, end)).join("\n"), lineShift: start - head.length };
  };
  let [start, quotes] = [0, 0];
  for (const [at, line] of lines.entries()) {
    if (at - start >= ROWS_PER_SLICE && quotes % 2 === 0 && /\w/.test(line)) {
      yield slice(start, at);
      start = at;
    }
    quotes += line.split('"').length - 1;
  }
  yield slice(start);
}
