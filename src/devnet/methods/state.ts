import { type Hex, toHex, zeroHash } from "viem";
import type { Chain } from "../chain.ts";
import { type Methods, method } from "../method.ts";
import { address, blockId, optional, quantity } from "../params.ts";
import { frontierError } from "../rpc-error.ts";
import { TRANSFER_PRECOMPILE } from "../substrate/precompile.ts";

/** At a pruned height, Frontier fails for balances and nonces but reports code and storage as empty. */
export function stateMethods({ engine, history, pool, substrate }: Chain): Methods {
  return {
    eth_getBalance: method([address, optional(blockId)], async ([account, id]) => {
      const at = await history.stateAt(id);
      if (!at) throw frontierError("Fetch account balances failed: State already discarded");

      await substrate.meet(account);
      const unmovedWei = at === "pending" ? 0n : substrate.unmovedWei(account, Number(at));
      return toHex(BigInt(await engine<Hex>("eth_getBalance", account, at)) + unmovedWei);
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
      return at && account !== TRANSFER_PRECOMPILE ? engine("eth_getCode", account, at) : "0x";
    }),

    eth_getStorageAt: method([address, quantity, optional(blockId)], async ([account, slot, id]) => {
      const at = await history.stateAt(id);
      return at && account !== TRANSFER_PRECOMPILE ? engine("eth_getStorageAt", account, toHex(slot), at) : zeroHash;
    }),
  };
}
