import type { Address } from "viem";
import { awaitsSnapshot } from "../indexer/status.ts";
import { type ContractRange, readGaps } from "../indexer/store/gaps.ts";
import { assertKnownVersion, type Store } from "../indexer/store/store.ts";
import type { ContractRow, IndexStateRow } from "../indexer/store/tables.ts";
import { emptyAt } from "../indexer/store/totals.ts";
import { orDatabaseError } from "../indexer/view.ts";
import type { Meta } from "./schemas.ts";

/** A running indexer trails the finalized block by this much at times. */
const USUAL_LAG_BLOCKS = 5;
/** A public chain finalizes a block about half a minute after making it. */
const FINALITY_SECONDS = 60;

/** The index as it was at one moment. It is good only until the work that was given it ends. */
export interface Snapshot {
  /** Every read through it sees that moment. */
  store: Store;
  db: Store["db"];
  state: IndexStateRow;
  contracts: ContractRow[];
  gaps: ContractRange[];
}

export function withSnapshot<T>(store: Store, work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  return store.read(async (db) => {
    const [state, contracts, gaps] = await orDatabaseError(
      store,
      Promise.all([
        db.selectFrom("index_state").selectAll().executeTakeFirstOrThrow(),
        db.selectFrom("contracts").selectAll().orderBy("address").execute(),
        readGaps(db),
      ]),
    );
    assertKnownVersion(state.schema_version, store.name);
    return work({ store: { ...store, db, read: (queries) => queries(db) }, db, state, contracts, gaps });
  });
}

/** Code that fails verification can claim anything, so it counts in no sum over several contracts. */
export function isCounted({ verified }: ContractRow): boolean {
  return verified !== 0;
}

export function hasFullHistory({ gaps }: Snapshot, row: ContractRow): boolean {
  return emptyAt(row) !== null && !gaps.some(({ contract }) => contract === row.address);
}

/** By how many blocks the slowest of these contracts trails the node. */
export function lagOf({ finalized_block }: IndexStateRow, contracts: readonly ContractRow[]): number {
  return Math.max(0, ...contracts.map((row) => (finalized_block ?? 0) - row.cursor_block));
}

/** @param address The one contract that an answer is about, if there is one. No other can then make it stale. */
export function metaOf(snapshot: Snapshot, staleAfter: number, address?: Address): Meta {
  const { state, contracts } = snapshot;
  const named = contracts.filter((row) => row.address === address);
  const judged = [named, contracts.filter(isCounted)].find((rows) => rows.length > 0) ?? contracts;

  let staleReason = staleByClock(state, staleAfter);
  if (staleReason !== "empty" && lagOf(state, judged) > USUAL_LAG_BLOCKS) staleReason = "behind";
  if (staleReason === null && judged.some(awaitsSnapshot)) staleReason = "unreconciled";
  return {
    chainId: state.chain_id,
    blockNumber: state.cursor_block,
    blockTime: state.cursor_time,
    finalizedBlock: state.finalized_block,
    checkedAt: state.checked_at,
    stale: staleReason !== null,
    staleReason,
    hasGaps: (named.length > 0 ? named : contracts).some((row) => !hasFullHistory(snapshot, row)),
  };
}

/** A local chain may make no block for hours, so only a public one is judged by the age of its last. */
export function staleByClock(state: IndexStateRow, staleAfter: number): Meta["staleReason"] {
  const now = Date.now() / 1000;
  if (state.cursor_block === null || state.checked_at === null) return "empty";
  if (now - state.checked_at > staleAfter) return "silent";
  const isOld = now - (state.cursor_time ?? 0) > staleAfter + FINALITY_SECONDS;
  const isPublic = state.chain_identity === String(state.chain_id);
  return isOld && isPublic ? "halted" : null;
}
