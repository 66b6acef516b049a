import { type Hash, type Hex, toHex } from "viem";
import * as z from "zod";
import type { Chain } from "../chain.ts";
import { type Methods, method } from "../method.ts";
import { type BlockId, blockId, count, hash, optional } from "../params.ts";

const byHash: z.ZodType<BlockId> = hash.transform((blockHash) => ({ blockHash }));
const flag: z.ZodType<boolean | undefined> = optional(z.boolean());

/** Frontier keeps blocks, transactions and receipts in state, so pruning turns each of them into null. */
export function blockMethods({ engine, history, substrate }: Chain): Methods {
  function block([id, withTransactions = false]: readonly [BlockId, boolean | undefined]): Promise<unknown> {
    return id === "pending" ? engine("eth_getBlockByNumber", id, withTransactions) : history.find(id, withTransactions);
  }

  async function transactionCount([id]: readonly [BlockId]): Promise<Hex | null> {
    const found = await history.find(id);
    return found && toHex(found.transactions.length);
  }

  async function transactionAt([id, index]: readonly [BlockId, number]): Promise<unknown> {
    const transactionHash = (await history.find(id))?.transactions[index];
    return transactionHash ? engine("eth_getTransactionByHash", transactionHash) : null;
  }

  async function receipts([id]: readonly [BlockId]): Promise<unknown[] | null> {
    const found = await history.find(id);
    return found && Promise.all(found.transactions.map((each) => engine("eth_getTransactionReceipt", each)));
  }

  async function unlessPruned(name: string, transactionHash: Hash): Promise<unknown> {
    const found = await engine<{ blockNumber: Hex | null } | null>(name, transactionHash);
    return found?.blockNumber && !history.has(Number(found.blockNumber)) ? null : found;
  }

  return {
    eth_blockNumber: () => toHex(history.head),
    eth_getBlockByNumber: method([blockId, flag], block),
    eth_getBlockByHash: method([byHash, flag], block),
    eth_getBlockTransactionCountByNumber: method([blockId], transactionCount),
    eth_getBlockTransactionCountByHash: method([byHash], transactionCount),
    eth_getTransactionByBlockNumberAndIndex: method([blockId, count], transactionAt),
    eth_getTransactionByBlockHashAndIndex: method([byHash, count], transactionAt),
    eth_getBlockReceipts: method([blockId], receipts),
    eth_getTransactionByHash: method([hash], ([id]) => unlessPruned("eth_getTransactionByHash", id)),
    eth_getTransactionReceipt: method([hash], ([id]) => unlessPruned("eth_getTransactionReceipt", id)),

    // Served here because EVM clients tell chains apart by it, and should not wait for the Substrate half to load.
    chain_getBlockHash: method([optional(count)], async ([height = history.head]) =>
      height > history.head ? null : (await substrate.headers()).hashAt(height),
    ),
  };
}
