import { type Address, getAddress } from "viem";
import type { BlockRange } from "../chain/logs.ts";
import type { ContractKind } from "../deployment/release-format.ts";
import { awaitsReconciliation, gapsOf, hasFullHistory, lagOf, type Overview, readOverview } from "./store/overview.ts";
import { countCorrections } from "./store/reconcile.ts";
import type { Store } from "./store/store.ts";
import type { ContractRow } from "./store/tables.ts";

export interface ContractStatus {
  address: Address;
  kind: ContractKind;
  /** Null if the node has pruned it. */
  deployedBlock: number | null;
  startBlock: number;
  /** The last block that has been read, or found pruned. */
  cursorBlock: number;
  reconciledBlock: number | null;
  gaps: BlockRange[];
  /** Whether every log from the deployment to the cursor is there. It is false until the first catch-up has ended. */
  hasFullHistory: boolean;
  /** Whether its positions, requests, entries and settings are still to be read from state, and may be wrong. */
  awaitsReconciliation: boolean;
}

export interface IndexStatus {
  chainId: number | null;
  cursorBlock: number | null;
  cursorTime: number | null;
  /** The node's finalized block, and the Unix time at which an indexer last asked for it. */
  finalizedBlock: number | null;
  checkedAt: number | null;
  /** By how many blocks the slowest contract trails `finalizedBlock`. */
  lagBlocks: number | null;
  /** Over the life of the database. */
  nodeErrors: number;
  corrections: number;
  contracts: ContractStatus[];
}

export function readIndexStatus(store: Store): Promise<IndexStatus> {
  return store.read(async (db) => {
    const overview = await readOverview(db);
    const { state, contracts } = overview;
    return {
      chainId: state.chain_id,
      cursorBlock: state.cursor_block,
      cursorTime: state.cursor_time,
      finalizedBlock: state.finalized_block,
      checkedAt: state.checked_at,
      lagBlocks: state.finalized_block === null ? null : lagOf(state, contracts),
      nodeErrors: state.node_errors,
      corrections: await countCorrections(db),
      contracts: contracts.map((row) => contractStatus(overview, row)),
    };
  });
}

/** @internal */
export function contractStatus(overview: Overview, row: ContractRow): ContractStatus {
  return {
    address: getAddress(row.address),
    kind: row.kind,
    deployedBlock: row.deployed_block,
    startBlock: row.start_block,
    cursorBlock: row.cursor_block,
    reconciledBlock: row.reconciled_block,
    gaps: gapsOf(overview, row),
    hasFullHistory: hasFullHistory(overview, row),
    awaitsReconciliation: awaitsReconciliation(row),
  };
}
