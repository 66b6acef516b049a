import { type Address, type Hex, type RpcLog, toHex } from "viem";
import type { Chain } from "../chain.ts";

/** Both ends are included. */
export interface BlockRange {
  fromBlock: number;
  toBlock: number;
}

export interface LogQuery extends BlockRange {
  addresses: readonly Address[];
  /** As in `eth_getLogs`: for each position one value, a list of alternatives, or `null` for any. */
  topics?: readonly (Hex | readonly Hex[] | null)[];
}

/** A node need have no cap on its results. This much holds about 10,000 logs, and takes ten times as much to parse. */
const MAX_REPLY_BYTES = 8_000_000;

/** Sends a query, with any other calls that `ask` makes, where its failure costs nothing else. One block is the least. */
export function apart<T>({ transport }: Chain, { fromBlock, toBlock }: BlockRange, ask: () => Promise<T>): Promise<T> {
  return transport.together(ask, fromBlock < toBlock ? { canAskLess: true, maxReplyBytes: MAX_REPLY_BYTES } : {});
}

/** What the node says, which may be less than the truth. */
export async function askForLogs(chain: Chain, query: LogQuery): Promise<RpcLog[]> {
  const { addresses: address, topics, fromBlock, toBlock } = query;
  const filter = { address, topics, fromBlock: toHex(fromBlock), toBlock: toHex(toBlock) };
  return tidy(((await chain.transport.request("eth_getLogs", [filter])) as RpcLog[]).filter(Boolean), query);
}

/** The logs that match, each once, in the chain's order. */
export function tidy(logs: readonly RpcLog[], { addresses, topics = [], fromBlock, toBlock }: LogQuery): RpcLog[] {
  const emitters = new Set(addresses.map((address) => address.toLowerCase()));
  const choices = topics.map((wanted) => [wanted ?? []].flat().map((topic) => topic.toLowerCase()));
  const matches = (log: RpcLog): boolean =>
    !log.removed &&
    (emitters.has(log.address) || emitters.has(log.address.toLowerCase())) &&
    choices.every((some, index) => some.length === 0 || some.includes(log.topics[index]?.toLowerCase() ?? ""));

  return logs
    .map((log) => ({ log, block: Number(log.blockNumber), index: Number(log.logIndex) }))
    .filter(({ log, block }) => block >= fromBlock && block <= toBlock && matches(log))
    .sort((a, b) => a.block - b.block || a.index - b.index)
    .filter(({ block, index }, at, all) => at === 0 || block !== all[at - 1]?.block || index !== all[at - 1]?.index)
    .map(({ log }) => log);
}

/** Logs that are in order, by their block. */
export function byBlock(logs: readonly RpcLog[]): Map<number, RpcLog[]> {
  const groups = new Map<number, RpcLog[]>();
  let group: RpcLog[] = [];
  for (const log of logs) {
    if (log.blockNumber !== group[0]?.blockNumber) {
      group = [];
      groups.set(Number(log.blockNumber), group);
    }
    group.push(log);
  }
  return groups;
}

/** A node may keep block 0, which has no logs, after pruning those that follow it. */
export function lowEnd({ fromBlock, toBlock }: BlockRange): number {
  return Math.min(Math.max(fromBlock, 1), toBlock);
}
