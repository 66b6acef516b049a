import { type Address, getAddress } from "viem";
import type { BlockRange } from "../chain/logs.ts";
import type { ContractKind } from "../deployment/release-format.ts";
import { readGaps } from "./store/gaps.ts";
import type { Store } from "./store/store.ts";
import type { ContractRow } from "./store/tables.ts";
import { emptyAt } from "./store/totals.ts";

export interface ContractStatus {
  address: Address;
  kind: ContractKind;
  startBlock: number;
  /** The last block that has been read, or found pruned. */
  cursorBlock: number;
  reconciledBlock: number | null;
  gaps: BlockRange[];
  /** Whether every log from the deployment to the cursor is there. */
  hasFullHistory: boolean;
  /** Whether its positions, requests, entries and settings are still to be read from state, and may be wrong. */
  awaitsSnapshot: boolean;
}

export interface IndexStatus {
  chainId: number | null;
  cursorBlock: number | null;
  cursorTime: number | null;
  /** The node's finalized block, and the Unix time at which an indexer last asked for it. */
  finalizedBlock: number | null;
  checkedAt: number | null;
  /** By how many blocks the slowest contract trails `finalizedBlock`. */
  lag: number | null;
  /** Over the life of the database. */
  nodeErrors: number;
  corrections: number;
  contracts: ContractStatus[];
}

/** How far an index has come and what it lacks. It needs no node, and works on a read-only store. */
export function readIndexStatus(store: Store): Promise<IndexStatus> {
  return store.read(async (db) => {
    const [state, contracts, gaps, { corrections }] = await Promise.all([
      db.selectFrom("index_state").selectAll().executeTakeFirstOrThrow(),
      db.selectFrom("contracts").selectAll().orderBy("address").execute(),
      readGaps(db),
      db
        .selectFrom("corrections")
        .select(({ fn }) => fn.countAll<number>().as("corrections"))
        .executeTakeFirstOrThrow(),
    ]);
    const finalized = state.finalized_block;
    return {
      chainId: state.chain_id,
      cursorBlock: state.cursor_block,
      cursorTime: state.cursor_time,
      finalizedBlock: finalized,
      checkedAt: state.checked_at,
      lag: finalized === null ? null : Math.max(0, ...contracts.map((row) => finalized - row.cursor_block)),
      nodeErrors: state.node_errors,
      corrections,
      contracts: contracts.map((row) => {
        const own = gaps.filter(({ contract }) => contract === row.address);
        return {
          address: getAddress(row.address),
          kind: row.kind,
          startBlock: row.start_block,
          cursorBlock: row.cursor_block,
          reconciledBlock: row.reconciled_block,
          gaps: own.map(({ fromBlock, toBlock }) => ({ fromBlock, toBlock })),
          hasFullHistory: own.length === 0 && emptyAt(row) !== null,
          awaitsSnapshot: awaitsSnapshot(row),
        };
      }),
    };
  });
}

export function awaitsSnapshot({ reconciled_block, changed_block }: ContractRow): boolean {
  return reconciled_block === null || (changed_block ?? 0) > reconciled_block;
}
