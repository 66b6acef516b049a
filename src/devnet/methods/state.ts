import { toHex, zeroHash } from "viem";
import type { Chain } from "../chain.ts";
import { type Methods, method } from "../method.ts";
import { address, blockId, optional, quantity } from "../params.ts";
import { frontierError } from "../rpc-error.ts";

/** At a pruned height, Frontier fails for balances and nonces but reports code and storage as empty. */
export function stateMethods({ engine, history, pool }: Chain): Methods {
  return {
    eth_getBalance: method([address, optional(blockId)], async ([account, id]) => {
      const at = await history.stateAt(id);
      if (!at) throw frontierError("Fetch account balances failed: State already discarded");
      return engine("eth_getBalance", account, at);
    }),

    eth_getTransactionCount: method([address, optional(blockId)], async ([account, id]) => {
      const at = await history.stateAt(id);
      if (!at) throw frontierError("Fetch account nonce failed: State already discarded");
      return at === "pending"
        ? toHex(await pool.pendingNonce(account))
        : engine("eth_getTransactionCount", account, at);
    }),

    eth_getCode: method([address, optional(blockId)], async ([account, id]) => {
      const at = await history.stateAt(id);
      return at ? engine("eth_getCode", account, at) : "0x";
    }),

    eth_getStorageAt: method([address, quantity, optional(blockId)], async ([account, slot, id]) => {
      const at = await history.stateAt(id);
      return at ? engine("eth_getStorageAt", account, toHex(slot), at) : zeroHash;
    }),
  };
}
