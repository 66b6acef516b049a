import type { Hash } from "viem";
import type { Engine } from "./engine.ts";

/** Wraps EDR so that the transactions in `hidden` show in no block, receipt or log, like calls made by `EVM.call`. */
export function hideTransactions(engine: Engine, hidden: ReadonlySet<Hash>): Engine {
  function filter(method: string, params: readonly unknown[], result: unknown): unknown {
    switch (method) {
      case "eth_getLogs":
        return (result as { transactionHash: Hash }[]).filter(({ transactionHash }) => !hidden.has(transactionHash));
      case "eth_getTransactionByHash":
      case "eth_getTransactionReceipt":
        return hidden.has(String(params[0]).toLowerCase() as Hash) ? null : result;
      case "eth_getBlockByNumber": {
        const block = result as { transactions: (Hash | { hash: Hash })[] };
        const transactions = block.transactions.filter(
          (each) => !hidden.has(typeof each === "string" ? each : each.hash),
        );
        return { ...block, transactions };
      }
      default:
        return result;
    }
  }

  return async <Result>(method: string, ...params: unknown[]): Promise<Result> => {
    const result = await engine<Result>(method, ...params);
    return result && hidden.size > 0 ? (filter(method, params, result) as Result) : result;
  };
}
