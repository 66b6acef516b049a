// Nodes differ in the gas and the bytes that they allow one call, so a page that does not fit is read in smaller ones.
import { RefusedError } from "../errors.ts";
import { RequestRejected } from "./node-failure.ts";
import { RpcError } from "./rpc-error.ts";

const SHRINK_FACTOR = 4;
/** The public nodes take no more calls in one batch. */
const MAX_PAGES_AT_ONCE = 50;

export interface Range {
  first: number;
  count: number;
}

export interface PageLimits {
  perPage: number;
  /** Over all the pages that are asked for together. */
  atOnce: number;
}

/**
 * Returns an error that may only mean that a call was too large, and throws any other. Behind a proxy, running out of
 * gas looks like a revert with no reason, and gateways word their own limits freely.
 */
export function ifTooLarge(error: unknown): Error {
  if (error instanceof RefusedError && error.code === "WrongContract") return error;
  if (error instanceof RequestRejected) return error;
  if (error instanceof RpcError && !error.isMissingBlock) return error;
  throw error;
}

/** The size to try after a page of this size has failed. A page of one is too large for no node, so its error stands. */
export function smallerPage(size: number, error: Error): number {
  if (size <= 1) throw error;
  return Math.ceil(size / SHRINK_FACTOR);
}

/** Reads ranges, and gives their items in the order of the ranges' numbers. */
export async function readRanges<T>(
  ranges: readonly Range[],
  limits: PageLimits,
  readPage: (page: Range) => Promise<readonly T[]>,
): Promise<T[]> {
  const read: { first: number; items: readonly T[] }[] = [];
  const waiting = ranges.filter(({ count }) => count > 0);
  for (let { perPage } = limits; waiting.length > 0; ) {
    const pages = takePages(waiting, { ...limits, perPage });
    const answers = await Promise.all(pages.map((page) => readPage(page).catch(ifTooLarge)));
    for (const [index, answer] of answers.entries()) {
      const page = pages[index] as Range;
      if (answer instanceof Error) {
        perPage = Math.min(perPage, smallerPage(page.count, answer));
        waiting.unshift(page);
      } else read.push({ first: page.first, items: answer });
    }
  }
  return read.sort((a, b) => a.first - b.first).flatMap(({ items }) => items);
}

/** Few ranges, of at most `size` each, that hold all these numbers. */
export function rangesAround(numbers: readonly number[], size: number): Range[] {
  const ranges: Range[] = [];
  for (const number of numbers.toSorted((a, b) => a - b)) {
    const last = ranges.at(-1);
    if (last !== undefined && number - last.first < size) last.count = number - last.first + 1;
    else ranges.push({ first: number, count: 1 });
  }
  return ranges;
}

function takePages(waiting: Range[], { perPage, atOnce }: PageLimits): Range[] {
  const pages: Range[] = [];
  for (let taken = 0; taken < atOnce && pages.length < MAX_PAGES_AT_ONCE; ) {
    const range = waiting.shift();
    if (range === undefined) break;
    const count = Math.min(range.count, perPage);
    if (count < range.count) waiting.unshift({ first: range.first + count, count: range.count - count });
    pages.push({ first: range.first, count });
    taken += count;
  }
  return pages;
}
