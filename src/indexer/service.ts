import { unlessAborted } from "../abort.ts";
import { Patience } from "../chain/retry.ts";
import { NodeError } from "../errors.ts";
import type { Indexer } from "./indexer.ts";
import { isPassing } from "./store/failure.ts";
import type { Store } from "./store/store.ts";
import type { TaskRunner } from "./tasks/runner.ts";
import { View } from "./view.ts";

export interface KeepIndexingOptions {
  signal: AbortSignal;
  tasks?: TaskRunner;
  /** Also follow each verified contract that a validator of this subnet announces. */
  netuid?: number;
  /** How often to look for those. The default is ten minutes on mainnet and testnet, and five seconds elsewhere. */
  discoverEveryMs?: number;
  onNotice?: (message: string) => void;
}

/**
 * Indexes until the signal. A node or a database that is down at the start is waited for, as one that fails later is.
 * @param open Connects, and opens an indexer on `store`. It is called again after a failure.
 */
export async function keepIndexing(
  store: Store,
  open: () => Promise<Indexer>,
  options: KeepIndexingOptions,
): Promise<void> {
  const { signal, tasks, netuid, onNotice } = options;
  const follow = async (indexer: Indexer): Promise<void> => {
    if (netuid === undefined) return indexer.run(signal);
    return (await import("./follow-subnet.ts")).followSubnet(indexer, { ...options, netuid }, signal);
  };
  const onPause = (error: Error): void => onNotice?.(`${error.message} Trying again.`);

  for (const patience = new Patience({ stamina: "service", signal, isPassing, onPause }); !signal.aborted; ) {
    try {
      const indexer = await unlessAborted(open(), signal);
      if (indexer === undefined) return;
      await (tasks?.beside(indexer, () => follow(indexer), { signal }) ?? follow(indexer));
    } catch (error) {
      // If the database fails too, the next attempt says so.
      if (error instanceof NodeError) await countNodeError(store).catch(() => {});
      await patience.wait(error);
    }
  }
}

async function countNodeError(store: Store): Promise<void> {
  await (await View.load(store)).report(1);
}
