import type { Hash } from "viem";
import { type Method, type Methods, method } from "../../method.ts";
import type { Blockchain } from "../blockchain.ts";
import type { Subscriptions } from "../subscriptions.ts";
import { at } from "./params.ts";

/** Pruning discards state. Headers and bodies stay. */
export function chainMethods(blockchain: Blockchain, subscriptions: Subscriptions): Methods {
  const { history, headers } = blockchain;
  const heightOf = (hash: Hash | undefined): number | undefined => (hash ? headers.heightOf(hash) : history.head);

  /** When many blocks come at once, only the last is announced. */
  function follow(notification: string, height: () => number): Method {
    return (_params, connection) =>
      subscriptions.subscribe(connection, notification, () => {
        let announced: Hash | undefined;
        return () => {
          const previous = announced;
          announced = headers.hashAt(height());
          return announced === previous ? [] : [headers.headerAt(height())];
        };
      });
  }
  const followHead = follow("chain_newHead", () => history.head);

  return {
    chain_getFinalizedHead: () => headers.hashAt(history.finalized),

    chain_getHeader: method([at], ([hash]) => {
      const height = heightOf(hash);
      return height === undefined ? null : headers.headerAt(height);
    }),

    chain_getBlock: method([at], async ([hash]) => {
      const height = heightOf(hash);
      if (height === undefined) return null;
      const block = { header: headers.headerAt(height), extrinsics: await blockchain.extrinsicsAt(height) };
      return { block, justifications: null };
    }),

    chain_subscribeNewHead: followHead,
    chain_subscribeNewHeads: followHead,
    chain_subscribeFinalizedHeads: follow("chain_finalizedHead", () => history.finalized),
    chain_unsubscribeNewHead: subscriptions.unsubscribe,
    chain_unsubscribeNewHeads: subscriptions.unsubscribe,
    chain_unsubscribeFinalizedHeads: subscriptions.unsubscribe,
  };
}
