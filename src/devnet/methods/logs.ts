import type { Chain } from "../chain.ts";
import { logFilter, rangeOf, searchLogs } from "../log-search.ts";
import { type Methods, method } from "../method.ts";
import { RpcError, SERVER_ERROR } from "../rpc-error.ts";
import { MAX_LOGS } from "../subtensor.ts";

export function logMethods(chain: Chain): Methods {
  return {
    eth_getLogs: method([logFilter], async ([filter]) => {
      const { blockHash } = filter;
      if (!blockHash) return searchLogs(chain, filter, rangeOf(filter, chain.history.head), MAX_LOGS);

      const height = await chain.history.heightOf({ blockHash });
      if (height === undefined) throw new RpcError(SERVER_ERROR, "unknown block");
      return searchLogs(chain, filter, [height, height], MAX_LOGS);
    }),
  };
}
