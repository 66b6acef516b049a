import { stringify } from "csv-stringify/sync";

export type CsvRow = readonly (string | number | null)[];

/**
 * One line of CSV, ended by CRLF. Text that a spreadsheet would run as a formula gets an apostrophe before it, and text
 * that one might split is quoted. Hex, addresses and numbers that are not negative stay as they are.
 */
export function csvLine(row: CsvRow): string {
  return stringify([row], { record_delimiter: "windows", escape_formulas: true, quoted_match: /[\r\n\t;]/ });
}
