import { stringify } from "csv-stringify/sync";
import { inert } from "./output.ts";

/** Where a spreadsheet that splits at semicolons would start a formula, since it sees no quotes in the middle of a cell. */
const BEFORE_FORMULA = /;(?=[ "]*[=+@＝＋＠－-])/g;

export type CsvRow = readonly (string | number | null)[];

/**
 * One line of CSV, ended by CRLF. Text that a spreadsheet would run as a formula gets an apostrophe before it, and
 * controls are escaped as in a terminal. Hex, addresses and numbers that are not negative stay as they are.
 */
export function csvLine(row: CsvRow): string {
  const cells = row.map((cell) =>
    typeof cell === "string"
      ? inert(cell)
          .replace(BEFORE_FORMULA, "\\u003b")
          .replace(/^ +[=+@-]/, "'$&")
      : cell,
  );
  return stringify([cells], { record_delimiter: "windows", escape_formulas: true, quoted_match: ";" });
}
