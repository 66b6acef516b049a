import { formatTao } from "../../../src/input/amount.ts";
import { clearStatusLine } from "./status-line.ts";

/** Controls, which a terminal obeys, and invisible characters, which can reorder or hide what is shown. */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

export interface Column<Row> {
  header: string;
  cell(row: Row): string;
  alignRight?: boolean;
}

/** Makes any text harmless on one line of a terminal, without dropping any of it. */
export function inert(text: string): string {
  return text.replace(UNSAFE, escapeCharacter);
}

/** Writes lines of the result. Everything printed passes through `inert`, so no caller can forget to. */
export function print(...lines: readonly (string | readonly string[])[]): void {
  write(process.stdout, joined(lines));
}

/** Writes lines that are not the result: previews, progress and warnings. */
export function tell(...lines: readonly (string | readonly string[])[]): void {
  write(process.stderr, joined(lines));
}

/** Prints one line of JSON. Every `bigint` is wei, and becomes an exact decimal string in a field that ends in `Tao`. */
export function printJson(value: unknown): void {
  write(process.stdout, `${inert(JSON.stringify(withTao(value)))}\n`);
}

export { tao } from "../../../src/input/amount.ts";

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function taoColumn<Row>(header: string, amount: (row: Row) => bigint): Column<Row> {
  return { header: `${header} (TAO)`, cell: (row) => formatTao(amount(row)), alignRight: true };
}

/** Aligned lines, with a header. A column that is empty in every row is left out. */
export function table<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string[] {
  const shown = columns
    .map(({ header, cell, alignRight }) => ({ cells: [header, ...rows.map((row) => inert(cell(row)))], alignRight }))
    .filter(({ cells }) => cells.some((cell, index) => index > 0 && cell !== ""))
    .map(({ cells, alignRight }) => {
      const width = cells.reduce((most, cell) => Math.max(most, cell.length), 0);
      return cells.map((cell) => (alignRight ? cell.padStart(width) : cell.padEnd(width)));
    });
  return (shown[0] ?? []).map((_, line) =>
    shown
      .map((cells) => cells[line])
      .join("  ")
      .trimEnd(),
  );
}

/** Aligned lines of a name and its value. Those without a value are left out. */
export function facts(entries: Readonly<Record<string, string | number | null | undefined>>): string[] {
  const present = Object.entries(entries).filter(([, value]) => value !== undefined && value !== null);
  const width = Math.max(...present.map(([name]) => name.length));
  return present.map(([name, value]) => `${name.padEnd(width)}  ${value}`);
}

function write(stream: NodeJS.WriteStream, text: string): void {
  clearStatusLine();
  stream.write(text);
}

function joined(lines: readonly (string | readonly string[])[]): string {
  return lines
    .flat()
    .map((line) => `${inert(line)}\n`)
    .join("");
}

/** As JSON escapes it, so that `printJson` still prints the same value. */
function escapeCharacter(character: string): string {
  return character
    .split("")
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .join("");
}

function withTao(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withTao);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) =>
      typeof field === "bigint" ? [`${name}Tao`, formatTao(field)] : [name, withTao(field)],
    ),
  );
}
