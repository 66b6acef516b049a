import { InputError } from "../errors.ts";
import { parseTao, withoutUnit } from "./amount.ts";
import { quote } from "./quote.ts";
import type { TableFormat } from "./table.ts";

/** `1,500` and `1.500` can each mean one and a half or fifteen hundred. */
const DOUBTFUL = /^\+?[1-9]\d{0,2}[.,]\d{3}$/;
/** Groups of three digits under one separator, and perhaps a decimal mark that is another. */
const GROUPED = /^[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})?(?:(?!\1)[.,]\d+)?$/;
/** Excel's scientific format, which saves 1250.5 as 1.25E+03. */
const THREE_DIGITS_ONLY = /^\d[.,]\d\dE\+\d\d$/;
/** What a spreadsheet makes of 1.5 where the point is not the decimal mark: `01. Mai`, or `01.05.2030`. */
const DATE = /^\d\d?(\. ?\p{L}{3,5}|-\p{L}{3,5}|[./]\d\d?[./]\d{2,4})\.?$/u;

export interface AmountColumn {
  parse(cell: string): bigint;
  /** The index of the first cell such as `1.125` that is read as decimals though no other cell proves it. */
  assumed: number | undefined;
}

/** Makes a reader for a file's column of TAO, in any locale. A doubtful cell passes only if the others settle it. */
export function amountColumn(cells: readonly string[], format: TableFormat): AmountColumn {
  const numbers = cells.map(withoutUnit);
  const doubtful = numbers.filter((number) => DOUBTFUL.test(number));
  const marks = new Set(numbers.filter((number) => !DOUBTFUL.test(number)).map(decimalMarkOf));
  // Some spreadsheets put commas between cells in every locale. Round thousands end in 0, as a program's decimals do not.
  const isAssumed =
    format === "commas" && !marks.has(".") && !marks.has(",") && !doubtful.some((number) => number.endsWith("0"));
  if (format === "json" || isAssumed) marks.add(".");

  function parse(cell: string): bigint {
    const number = withoutUnit(cell);
    const refuse = (why: string, hint: string): InputError =>
      new InputError(`The amount ${quote(cell)} ${why}.`, { code: "BadAmount", hint });
    if (format !== "json" && THREE_DIGITS_ONLY.test(number)) {
      throw refuse("may have been rounded by a spreadsheet", "Format the column as plain numbers, and save it again.");
    }
    if (DATE.test(number))
      throw refuse("is a date", "A spreadsheet has changed it: format the column as text, and type it again.");
    if (DOUBTFUL.test(number)) {
      const [mark, other] = number.includes(".") ? [".", ","] : [",", "."];
      if (!marks.has(mark) || marks.has(other)) {
        const decimal = number.endsWith("0") ? number.replace(/[.,]000$|0+$/, "") : `${number}0`;
        throw refuse(
          `is ambiguous: its ${quote(mark)} may separate thousands`,
          `Write ${decimal} if it marks decimals, or ${number.replace(mark, "")} if not.`,
        );
      }
      return parseTao(number.replace(",", "."));
    }
    const plain = ungrouped(number);
    return parseTao(plain === number && decimalMarkOf(number) === undefined ? cell : plain.replace(",", "."));
  }
  const first = numbers.findIndex((number) => DOUBTFUL.test(number) && number.includes("."));
  return { parse, assumed: isAssumed && first >= 0 ? first : undefined };
}

function ungrouped(number: string): string {
  const separator = GROUPED.exec(number)?.[1];
  return separator === undefined ? number : number.replaceAll(separator, "");
}

function decimalMarkOf(number: string): string | undefined {
  return /^\+?\d*([.,])\d+(e[+-]?\d+)?$/i.exec(ungrouped(number))?.[1];
}
