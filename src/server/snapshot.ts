import type { Address } from "viem";
import { USUAL_LAG_BLOCKS } from "../chain/networks.ts";
import {
  awaitsReconciliation,
  hasFullHistory,
  hasHalted,
  lagOf,
  type Overview,
  readOverview,
} from "../indexer/store/overview.ts";
import type { Store } from "../indexer/store/store.ts";
import type { ContractRow, IndexStateRow } from "../indexer/store/tables.ts";
import type { Meta } from "./envelope.ts";

/** The index as it was at one moment. It is good only until the work that was given it ends. */
export interface Snapshot extends Overview {
  /** Every read through it sees that moment. */
  store: Store;
  db: Store["db"];
}

export function withSnapshot<T>(store: Store, work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  return store.read(async (db) =>
    work({ ...(await readOverview(db)), db, store: { ...store, db, read: (queries) => queries(db) } }),
  );
}

/** Code that fails verification can claim anything, so it counts in no sum over several contracts. */
export function isCounted({ verified }: ContractRow): boolean {
  return verified !== 0;
}

/** @param address The one contract that an answer is about, if there is one. No other can then make it stale. */
export function metaOf(snapshot: Snapshot, staleAfter: number, address?: Address): Meta {
  const { state, contracts } = snapshot;
  const named = contracts.filter((row) => row.address === address);
  const judged = [named, contracts.filter(isCounted)].find((rows) => rows.length > 0) ?? contracts;

  let staleReason = staleByClock(state, staleAfter);
  if (staleReason !== "empty" && lagOf(state, judged) > USUAL_LAG_BLOCKS) staleReason = "behind";
  if (staleReason === null && judged.some(awaitsReconciliation)) staleReason = "unreconciled";
  return {
    chainId: state.chain_id,
    blockNumber: state.cursor_block,
    blockTime: state.cursor_time,
    finalizedBlock: state.finalized_block,
    checkedAt: state.checked_at,
    stale: staleReason !== null,
    staleReason,
    hasFullHistory: (named.length > 0 ? named : contracts).every((row) => hasFullHistory(snapshot, row)),
  };
}

export function staleByClock(state: IndexStateRow, staleAfter: number): Meta["staleReason"] {
  const now = Date.now() / 1000;
  if (state.cursor_block === null || state.checked_at === null) return "empty";
  if (now - state.checked_at > staleAfter) return "silent";
  return hasHalted(state, staleAfter) ? "halted" : null;
}
