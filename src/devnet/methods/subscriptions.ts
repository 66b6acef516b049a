import { randomBytes } from "node:crypto";
import { toHex } from "viem";
import * as z from "zod";
import type { Chain } from "../chain.ts";
import { type LogFilter, logFilter, searchLogs } from "../log-search.ts";
import { type Connection, type Methods, method } from "../method.ts";
import { optional } from "../params.ts";
import { frontierError } from "../rpc-error.ts";

interface Subscription {
  readonly connection: Connection;
  /** Undefined for a subscription to new heads. */
  readonly logs: LogFilter | undefined;
}

/** `hardhat_mine` can add a million blocks at once. Only this many of the newest are announced. */
const MAX_HEADS_AT_ONCE: number = 256;

export function subscriptionMethods(chain: Chain): Methods {
  const { history, miner } = chain;
  const subscriptions = new Map<string, Subscription>();

  async function headersFrom(first: number): Promise<unknown[]> {
    const headers: unknown[] = [];
    for (let height = Math.max(first, history.head - MAX_HEADS_AT_ONCE + 1); height <= history.head; height++) {
      const { transactions: _, ...header } = await history.blockAt(height);
      headers.push(header);
    }
    return headers;
  }

  miner.onBlocks(async (first) => {
    for (const [id, { connection, logs }] of subscriptions) {
      if (connection.closed.aborted) {
        subscriptions.delete(id);
        continue;
      }
      const results = logs
        ? await searchLogs(chain, logs, [first, history.head], Number.POSITIVE_INFINITY)
        : await headersFrom(first);
      for (const result of results) connection.notify("eth_subscription", { subscription: id, result });
    }
  });

  return {
    eth_subscribe: method([z.enum(["newHeads", "logs"]), optional(logFilter)], ([kind, filter = {}], connection) => {
      if (!connection) throw frontierError("Subscriptions need a WebSocket connection");

      const id = toHex(randomBytes(16));
      subscriptions.set(id, { connection, logs: kind === "logs" ? filter : undefined });
      return id;
    }),

    eth_unsubscribe: method(
      [z.string()],
      ([id], connection) => subscriptions.get(id)?.connection === connection && subscriptions.delete(id),
    ),
  };
}
