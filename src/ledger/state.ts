// What is read from a ledger of any kind.
import type { Address } from "viem";
import type { Block } from "../chain/chain.ts";
import type { UpgradeState } from "../deployment/upgradeable.ts";

/** What a position belongs to: a miner and one of its executors, or a miner alone. */
export type Scope = "executor" | "miner";

/** In the order of Collateral's enum. */
export const scopes: readonly [Scope, Scope] = ["executor", "miner"];

export interface Settings {
  netuid: number;
  scope: Scope;
  /** In seconds. */
  decisionTimeout: number;
  minCollateralIncrease: bigint;
  trustee: Address;
  pendingTrustee: Address | null;
  delegate: Address | null;
}

/** Names a position. In `miner` scope it has no executor. */
export interface PositionKey {
  miner: Address;
  executorUuid: string | null;
}

export interface Position extends PositionKey {
  /** All that it holds: `free` and `pending` together. */
  collateral: bigint;
  free: bigint;
  pending: bigint;
}

/** An open request. */
export interface Reclaim extends PositionKey {
  reclaimRequestId: number;
  /** What was requested. */
  amount: bigint;
  /** What it would pay if it were its position's next to be finalized. A slash can make that less than `amount`. */
  payout: bigint;
  /** The last second, in Unix time, at which it can be denied. It can be finalized after that. */
  denyTimeout: number;
}

export interface Status extends Settings, UpgradeState {
  address: Address;
  block: Block;
  /** What the contract owes all miners, whichever positions are listed. */
  totalCollateral: bigint;
  positions: Position[];
}

export function positionId({ miner, executorUuid }: PositionKey): string {
  return `${miner.toLowerCase()}/${executorUuid ?? ""}`;
}
