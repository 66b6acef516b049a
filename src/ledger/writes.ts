// What each write to a ledger takes, and what it gives back.
import type { Address } from "viem";
import type { Operation, SendOptions } from "../chain/sending/operation.ts";
import type { Evidence } from "./evidence.ts";
import type { Position, PositionKey, Reclaim } from "./state.ts";

export interface DepositInput {
  /** Needed in `executor` scope, and refused in `miner` scope. */
  executorUuid?: string | null;
  amount: bigint;
}

export interface Deposit {
  executorUuid: string | null;
  amount: bigint;
}

export interface DepositOptions {
  /** Refuse unless this is the contract's trustee. */
  expectedTrustee?: Address;
  /** Deposit even though an upgrade is scheduled. It may then be too late to leave before the code changes. */
  acceptUpgrade?: boolean;
}

export interface ReclaimInput extends Partial<Evidence> {
  /** Needed in `executor` scope, and refused in `miner` scope. */
  executorUuid?: string | null;
  amount: bigint;
}

export interface ReclaimItem extends Evidence {
  executorUuid: string | null;
  amount: bigint;
}

export interface OpenedReclaim extends ReclaimItem {
  reclaimRequestId: number;
  denyTimeout: number;
}

export interface ReclaimAllOptions extends SendOptions<ReclaimItem, OpenedReclaim> {
  /** The keeper's. It is given the positions for each plan, and returns those to ask for, in order. */
  choose?: (positions: Position[]) => Promise<Position[]>;
}

/** A request that was cancelled, denied or finalized. */
export interface ClosedReclaim extends Pick<Reclaim, "reclaimRequestId" | "miner" | "executorUuid"> {
  /** What was paid, for a finalization. Otherwise, what was requested. */
  amount: bigint;
}

/** The three ways to close a request. A batch has a result for each request that it closed, and for no other. */
export type CloseOperation = Operation<Reclaim, ClosedReclaim>;

export interface SlashInput extends Partial<Evidence> {
  miner: Address;
  /** Needed in `executor` scope, and refused in `miner` scope. */
  executorUuid?: string | null;
  amount: bigint;
  /** Take what the position holds if that is less than `amount`, rather than fail. */
  capped?: boolean;
}

export interface SlashItem extends PositionKey, Evidence {
  amount: bigint;
  capped: boolean;
}

export interface Slash extends PositionKey, Evidence {
  /** What was burned. */
  amount: bigint;
}

export type DepositOperation = Operation<Deposit, Deposit>;
export type ReclaimOperation = Operation<ReclaimItem, OpenedReclaim>;
export type SlashOperation = Operation<SlashItem, Slash>;
