import { type Address, type Hash, type Hex, toHex } from "viem";
import * as z from "zod";
import type { Chain } from "./chain.ts";
import { address, type BlockTag, blockNumberOrTag, hash, optional } from "./params.ts";
import { frontierError } from "./rpc-error.ts";

export interface LogFilter {
  fromBlock?: BlockTag | number;
  toBlock?: BlockTag | number;
  blockHash?: Hash;
  address?: Address[];
  topics?: (Hex[] | undefined)[];
}

/** Frontier takes a hash or an address with or without its 0x, and Python scripts leave it off their topics. */
function anyPrefix(value: z.ZodType<Hex>): z.ZodType<Hex> {
  return z.preprocess((given) => (typeof given === "string" ? given.replace(/^(0x)?/, "0x") : given), value);
}

/** One value or a list of alternatives. An empty list, like null, matches anything. */
function anyOf(value: z.ZodType<Hex>): z.ZodType<Hex[] | undefined> {
  const list = z.union([value.transform((one) => [one]), z.array(value)], "expected a hex value or a list of them");
  return optional(list.transform((values) => (values.length > 0 ? values : undefined)));
}

export const logFilter: z.ZodType<LogFilter> = z.strictObject({
  fromBlock: optional(blockNumberOrTag),
  toBlock: optional(blockNumberOrTag),
  blockHash: optional(anyPrefix(hash)),
  address: anyOf(anyPrefix(address)),
  topics: optional(z.array(anyOf(anyPrefix(hash))).max(4)),
});

/** The heights that a filter asks for. Here, and only here, Frontier reads `finalized` and `safe` as the head. */
export function rangeOf({ fromBlock, toBlock }: LogFilter, head: number): [first: number, last: number] {
  const heightOf = (bound: BlockTag | number | undefined): number => {
    if (typeof bound === "number") return bound;
    return bound === "earliest" ? 0 : head;
  };
  return [heightOf(fromBlock), heightOf(toBlock)];
}

/** The matching logs from `first` to `last`. Blocks that are pruned or still to come are skipped without a word. */
export async function searchLogs(
  { engine, history }: Chain,
  { address, topics }: LogFilter,
  [first, last]: readonly [number, number],
  limit: number,
): Promise<unknown[]> {
  const end = Math.min(last, history.head);
  let logs: unknown[] = [];

  // The window starts small and doubles, so that a query far over the limit fails before it has copied every log.
  for (let start = Math.max(first, history.oldest), span = 4; start <= end; start += span, span *= 2) {
    const window = { fromBlock: toHex(start), toBlock: toHex(Math.min(start + span - 1, end)) };
    logs = logs.concat(await engine<unknown[]>("eth_getLogs", { ...window, address, topics }));
    if (logs.length > limit) throw frontierError(`query returned more than ${limit} results`);
  }
  return logs;
}
