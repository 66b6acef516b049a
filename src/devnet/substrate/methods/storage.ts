import type { Hash, Hex } from "viem";
import * as z from "zod";
import { type Methods, method } from "../../method.ts";
import { count, optional } from "../../params.ts";
import { RpcError } from "../../rpc-error.ts";
import type { Blockchain } from "../blockchain.ts";
import type { Subscriptions } from "../subscriptions.ts";
import { at, lowerCaseBytes as key } from "./params.ts";

interface ChangeSet {
  readonly block: Hash;
  readonly changes: [key: Hex, value: Hex | null][];
}

const MAX_KEYS_IN_PAGE: number = 1000;

export function storageMethods(blockchain: Blockchain, subscriptions: Subscriptions): Methods {
  async function readAll(keys: readonly Hex[], height: number): Promise<ChangeSet> {
    const changes: ChangeSet["changes"] = [];
    for (const each of keys) changes.push([each, (await blockchain.read(each, height)) ?? null]);
    return { block: blockchain.headers.hashAt(height), changes };
  }

  return {
    state_getStorage: method([key, at], ([wanted, hash]) => blockchain.read(wanted, blockchain.readableHeight(hash))),

    state_queryStorageAt: method([z.array(key), at], async ([keys, hash]) => [
      await readAll(keys, blockchain.readableHeight(hash)),
    ]),

    state_getKeysPaged: method([optional(key), count, optional(key), at], ([prefix = "0x", size, after = "", hash]) => {
      if (size > MAX_KEYS_IN_PAGE)
        throw new RpcError(4002, `count exceeds maximum value. value: ${size}, max: ${MAX_KEYS_IN_PAGE}`);
      return blockchain.store.keys(prefix, after, blockchain.readableHeight(hash)).slice(0, size);
    }),

    state_subscribeStorage: method([z.array(key)], ([keys], connection) =>
      subscriptions.subscribe(connection, "state_storage", () => {
        const told = new Map<Hex, Hex | null>();
        return async () => {
          const { block, changes: values } = await readAll(keys, blockchain.history.head);
          const changes = values.filter(([each, value]) => told.get(each) !== value);
          for (const change of changes) told.set(...change);
          return changes.length > 0 ? [{ block, changes }] : [];
        };
      }),
    ),
    state_unsubscribeStorage: subscriptions.unsubscribe,
  };
}
