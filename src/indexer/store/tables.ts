import type { Address, Hash, Hex } from "viem";
import type { ContractKind } from "../../deployment/release-format.ts";
import type { Scope } from "../../ledger/state.ts";
import type { EventName } from "../decode.ts";
import type { TaskTables } from "../tasks/tables.ts";

/**
 * The tables as a query gives them; docs/indexer.md explains each column. On both databases a result column whose name
 * ends in `_rao` is a `bigint`, so name sums that way too. Any other integer is a number. Addresses are in lower case.
 */
export interface Tables extends TaskTables {
  index_state: IndexStateRow;
  contracts: ContractRow;
  gaps: GapRow;
  events: EventRow;
  positions: PositionRow;
  reclaims: ReclaimRow;
  slashes: SlashRow;
  flows: FlowRow;
  snapshots: SnapshotRow;
  corrections: CorrectionRow;
  map_entries: MapEntryRow;
  checkpoints: CheckpointRow;
  hotkey_links: HotkeyLinkRow;
  subnets: SubnetRow;
  announcements: AnnouncementRow;
}

interface AtBlock {
  contract: Address;
  block_number: number;
  block_time: number;
}

interface AtLog extends AtBlock {
  log_index: number;
  transaction_hash: Hash;
}

export interface IndexStateRow {
  format_version: number;
  chain_id: number | null;
  chain_identity: string | null;
  /** Rises with every change of the indexed tables. */
  revision: number;
  cursor_block: number | null;
  cursor_time: number | null;
  cursor_hash: Hash | null;
  finalized_block: number | null;
  checked_at: number | null;
  node_errors: number;
}

export interface ContractRow {
  address: Address;
  kind: ContractKind;
  deployed_block: number | null;
  start_block: number;
  cursor_block: number;
  reconciled_block: number | null;
  /** The last block with a gap, or with an event that may have changed a role, a setting or the code. */
  changed_block: number | null;
  netuid: number | null;
  scope: Scope | null;
  decision_timeout: number | null;
  min_collateral_increase_rao: bigint | null;
  trustee: Address | null;
  pending_trustee: Address | null;
  delegate: Address | null;
  owner: Address | null;
  pending_owner: Address | null;
  implementation: Address | null;
  upgrades_frozen: 0 | 1 | null;
  upgrade_delay: number | null;
  upgrade_implementation: Address | null;
  upgrade_data: Hex | null;
  upgrade_ready_at: number | null;
  upgrade_expires_at: number | null;
  upgrade_exit_by: number | null;
  verified: 0 | 1 | null;
  /** JSON: the `checks`, `release` and `scheduledRelease` that `verify` gives. */
  verification: string | null;
}

export interface GapRow {
  contract: Address;
  from_block: number;
  to_block: number;
}

/** A Collateral action and its `PositionChanged` share a row. `eventsOfRow` gives both back. */
export interface EventRow extends AtLog {
  event: EventName | null;
  miner: Address | null;
  executor_uuid: string | null;
  reclaim_request_id: number | null;
  amount_rao: bigint | null;
  collateral_rao: bigint | null;
  pending_rao: bigint | null;
  deny_timeout: number | null;
  url: Uint8Array | null;
  md5: Hex | null;
  raw_key: Hex | null;
  /** JSON. Null when the other columns hold every argument. */
  args: string | null;
}

export interface PositionRow {
  contract: Address;
  miner: Address;
  executor_uuid: string;
  collateral_rao: bigint;
  pending_rao: bigint;
}

export type ReclaimOutcome = "open" | "paid" | "denied" | "cancelled" | "unknown";

export interface ReclaimRow {
  contract: Address;
  reclaim_request_id: number;
  miner: Address | null;
  executor_uuid: string | null;
  amount_rao: bigint | null;
  deny_timeout: number | null;
  outcome: ReclaimOutcome;
  paid_rao: bigint | null;
  opened_block: number | null;
  opened_log_index: number | null;
  closed_block: number | null;
  closed_log_index: number | null;
}

export type SlashRow = AtLog & Pick<EventRow, "miner" | "executor_uuid" | "amount_rao" | "url" | "md5">;

export interface FlowRow extends AtBlock {
  deposited_rao: bigint;
  paid_rao: bigint;
  slashed_rao: bigint;
}

export interface SnapshotRow extends AtBlock {
  total_collateral_rao: bigint;
  unlogged_rao: bigint | null;
}

export interface CorrectionRow extends AtBlock {
  subject: "position" | "reclaim" | "map_entry";
  /** `miner/executor`, the request's id, or the raw key. */
  name: string;
  /** JSON, or null if there was none. */
  expected: string | null;
  actual: string | null;
}

export interface MapEntryRow {
  contract: Address;
  raw_key: Hex;
  key: Uint8Array | null;
  value: Uint8Array;
}

export interface CheckpointRow extends AtLog {
  sender: Address;
  kind: "bounded" | "unbounded" | "chunk" | "manifest";
  size: number;
  content_hash: Hash;
  data: Uint8Array | null;
}

export interface HotkeyLinkRow {
  netuid: number;
  hotkey: string;
  uid: number;
  h160: Address | null;
  status: "linked" | "unlinked" | "conflict";
  from_block: number;
  to_block: number | null;
}

export interface SubnetRow {
  netuid: number;
  /** The block at which its hotkey links were last read. */
  links_block: number;
}

export interface AnnouncementRow {
  netuid: number;
  uid: number;
  hotkey: string;
  contract: Address;
  /** JSON: the sentences that `discover` gives. */
  problems: string;
}
