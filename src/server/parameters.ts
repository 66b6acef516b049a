// What a request may say. Each parameter is read by the parser that reads the same thing on the command line.
import type { Address } from "viem";
import { z } from "zod";
import { InputError } from "../errors.ts";
import { parseAddress, parseInteger, parseUuid } from "../input/identifiers.ts";
import { quote } from "../input/quote.ts";

const DEFAULT_PAGE_SIZE = 50;
/** For rows that hold a stranger's text, which may be long. */
export const SMALL_PAGE = 100;
export const LARGE_PAGE = 1000;

export type Parameter<T> = z.ZodType<T, string>;
type Optional<T> = z.ZodOptional<Parameter<T>>;
type Parsers<TParts> = { [TIndex in keyof TParts]: (text: string) => TParts[TIndex] };

export function parameter<T>(description: string, parse: (text: string) => T, schema: object = {}): Parameter<T> {
  return z
    .string({ error: ({ input }) => (input === undefined ? "It is required." : "It is given more than once.") })
    .transform((text, context) => {
      try {
        return parse(text);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue(`${error.message} ${error.hint ?? ""}`.trim());
        return z.NEVER;
      }
    })
    .meta({ description, ...schema });
}

/** As the index keeps it. */
export function lowerAddress(text: string): Address {
  return parseAddress(text).toLowerCase() as Address;
}

export function integer(description: string, minimum = 0, maximum = Number.MAX_SAFE_INTEGER): Parameter<number> {
  return parameter(description, (text) => parseInteger(text, minimum, maximum), { type: "integer", minimum, maximum });
}

export function choice<TChoice extends string>(description: string, choices: readonly TChoice[]): Parameter<TChoice> {
  const parse = (text: string): TChoice => {
    if (choices.includes(text as TChoice)) return text as TChoice;
    throw new InputError(`${quote(text)} is not one of the choices.`, { hint: `Give one of: ${choices.join(", ")}.` });
  };
  return parameter(description, parse, { enum: choices });
}

export const contract: Optional<Address> = parameter("Only this contract.", lowerAddress).optional();
export const miner: Optional<Address> = parameter("Only this miner's H160.", lowerAddress).optional();
export const executorUuid: Optional<string> = parameter("Only this executor.", parseUuid).optional();

/** `limit`, and `after`: the sort key of the last row of the page before, with one parser for each of its parts. */
export function paging<TParts extends unknown[]>(
  maxSize: number,
  ...parsers: Parsers<TParts>
): { limit: z.ZodPrefault<Parameter<number>>; after: Optional<TParts> } {
  const parseCursor = (text: string): TParts => {
    const parts = text.split("_");
    try {
      if (parts.length === parsers.length) return parsers.map((parse, at) => parse(parts[at] as string)) as TParts;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    throw new InputError(`${quote(text)} is not a cursor of this route.`, { hint: "Give the `next` of a page." });
  };
  return {
    limit: integer("The most rows to give.", 1, maxSize)
      .prefault(String(DEFAULT_PAGE_SIZE))
      .meta({ default: DEFAULT_PAGE_SIZE }),
    after: parameter("The `next` of the page before.", parseCursor).optional(),
  };
}

/** Cuts a page from rows that were asked for with `limit + 1`. */
export function pageOf<TRow>(
  rows: readonly TRow[],
  limit: number,
  keyOf: (row: TRow) => readonly (string | number | bigint)[],
): { rows: TRow[]; next: string | null } {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { rows: rows.slice(0, limit), next: last === undefined ? null : keyOf(last).join("_") };
}
