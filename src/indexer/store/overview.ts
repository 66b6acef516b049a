import type { Kysely } from "kysely";
import { MAX_IDLE_SECONDS } from "../../chain/freshness.ts";
import { assertNotNewer } from "../../format-version.ts";
import { type ContractRange, readGaps } from "./gaps.ts";
import { migrations } from "./migrations.ts";
import type { ContractRow, IndexStateRow, Tables } from "./tables.ts";
import { emptyAt } from "./totals.ts";

/** A block is indexed only once it is final. */
const FINALITY_SECONDS = 60;

/** How far an index has come, and what it lacks. */
export interface Overview {
  state: IndexStateRow;
  /** By address. */
  contracts: ContractRow[];
  gaps: ContractRange[];
}

/** A newer Surety may upgrade the index under a running one, so every reading checks the format. */
export async function readIndexState(db: Kysely<Tables>): Promise<IndexStateRow> {
  const state = await db.selectFrom("index_state").selectAll().executeTakeFirstOrThrow();
  assertNotNewer("The index", { formatVersion: state.format_version }, migrations.length);
  return state;
}

export function readContracts(db: Kysely<Tables>): Promise<ContractRow[]> {
  return db.selectFrom("contracts").selectAll().orderBy("address").execute();
}

export async function readOverview(db: Kysely<Tables>): Promise<Overview> {
  return { state: await readIndexState(db), contracts: await readContracts(db), gaps: await readGaps(db) };
}

export function awaitsReconciliation({ reconciled_block, changed_block }: ContractRow): boolean {
  return reconciled_block === null || (changed_block ?? 0) > reconciled_block;
}

export function gapsOf({ gaps }: Overview, { address }: ContractRow): Omit<ContractRange, "contract">[] {
  return gaps.flatMap(({ contract, ...range }) => (contract === address ? range : []));
}

/** Until a contract's state has been asked for, its logs have not all been read, or not been compared with it. */
export function hasFullHistory(overview: Overview, row: ContractRow): boolean {
  return row.verified !== null && emptyAt(row) !== null && gapsOf(overview, row).length === 0;
}

/** By how many blocks the slowest of these contracts trails the node. */
export function lagOf({ finalized_block }: IndexStateRow, contracts: readonly ContractRow[]): number {
  return Math.max(0, ...contracts.map((row) => (finalized_block ?? 0) - row.cursor_block));
}

/** Whether the newest indexed block is so old that the node, or the chain, must have stopped. A local chain may idle. */
export function hasHalted(state: IndexStateRow, staleAfterSeconds: number): boolean {
  const isPublic = state.chain_identity === String(state.chain_id);
  const age = Date.now() / 1000 - (state.cursor_time ?? Number.POSITIVE_INFINITY);
  return age > (isPublic ? staleAfterSeconds + FINALITY_SECONDS : Math.max(staleAfterSeconds, MAX_IDLE_SECONDS));
}
