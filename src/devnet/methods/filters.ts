import { type Hash, type Hex, toHex } from "viem";
import type { Chain } from "../chain.ts";
import { type LogFilter, logFilter, rangeOf, searchLogs } from "../log-search.ts";
import { type Methods, method } from "../method.ts";
import { count } from "../params.ts";
import { frontierError } from "../rpc-error.ts";
import { FILTER_LIFETIME_BLOCKS, MAX_FILTERS, MAX_LOGS } from "../subtensor.ts";

interface Filter {
  /** Undefined for a filter on new blocks. */
  readonly logs: LogFilter | undefined;
  readonly expiryHeight: number;
  nextHeight: number;
}

export function filterMethods(chain: Chain): Methods {
  const { history, miner } = chain;
  const filters = new Map<number, Filter>();
  let lastId = 0;

  miner.onBlocks(async () => {
    for (const [id, { expiryHeight }] of filters) {
      if (history.head >= expiryHeight) filters.delete(id);
    }
  });

  function install(logs?: LogFilter): Hex {
    if (filters.size >= MAX_FILTERS) throw frontierError(`Filter pool is full (limit ${MAX_FILTERS}).`);

    const nextHeight = logs?.fromBlock === undefined ? history.head + 1 : rangeOf(logs, history.head)[0];
    filters.set(++lastId, { logs, nextHeight, expiryHeight: history.head + FILTER_LIFETIME_BLOCKS });
    return toHex(lastId);
  }

  function find(id: number): Filter {
    const filter = filters.get(id);
    if (!filter) throw frontierError(`Filter id ${id} does not exist.`);
    return filter;
  }

  async function blockHashesFrom(first: number): Promise<Hash[]> {
    const hashes: Hash[] = [];
    for (let height = Math.max(first, history.oldest); height <= history.head; height++) {
      hashes.push((await history.blockAt(height)).hash);
    }
    return hashes;
  }

  return {
    eth_newFilter: method([logFilter], ([logs]) => install(logs)),
    eth_newBlockFilter: () => install(),

    eth_getFilterChanges: method([count], async ([id]) => {
      const filter = find(id);
      const { logs, nextHeight } = filter;
      const changes = logs
        ? await searchLogs(chain, logs, [nextHeight, rangeOf(logs, history.head)[1]], MAX_LOGS)
        : await blockHashesFrom(nextHeight);
      filter.nextHeight = Math.max(nextHeight, history.head + 1);
      return changes;
    }),

    eth_getFilterLogs: method([count], ([id]) => {
      const { logs } = find(id);
      if (!logs) throw frontierError(`Filter id ${id} is not a Log filter.`);
      return searchLogs(chain, logs, rangeOf(logs, history.head), MAX_LOGS);
    }),

    eth_uninstallFilter: method([count], ([id]) => {
      find(id);
      return filters.delete(id);
    }),
  };
}
