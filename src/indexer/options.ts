import type { Kysely } from "kysely";
import type { Address } from "viem";
import type { BlockRange } from "../chain/logs.ts";
import type { DecodedEvent } from "./decode.ts";
import type { FollowedContract } from "./follow.ts";
import type { Tables } from "./store/tables.ts";

/** Why blocks are read: they are new to the index, new to a contract that was added later, or in a gap. */
export type Pass = "new" | "added" | "gap";

/** @internal Some whole blocks that are being written. */
export interface Batch extends BlockRange {
  /**
   * Over the life of a database, the `new` batches cover each block once, in order. The others are older blocks: those
   * of a contract that was `added` later, or of a `gap` that a node can now serve. No event comes twice.
   */
  pass: Pass;
  /** The node has pruned these blocks, so their events are missing. */
  isGap: boolean;
  events: readonly DecodedEvent[];
}

export interface IndexProgress {
  pass: Pass;
  /** The last block that has been written, and the last of this pass. */
  blockNumber: number;
  toBlock: number;
  /** From 0 to 1, of this pass, not counting pruned blocks. */
  fraction: number;
  secondsLeft: number;
  /** How many this pass has written so far. */
  events: number;
}

export interface Reconciliation {
  blockNumber: number;
  /** How many changes that left no log were corrected. */
  corrections: number;
  /** The contracts whose state could not be read, and why. */
  failures: { contract: Address; message: string }[];
}

export interface IndexerOptions {
  /** Added to those that the database already follows. */
  contracts?: readonly FollowedContract[];
  /** Blocks between two reconciliations. The default is 50, which is ten minutes on mainnet. */
  reconcileEvery?: number;
  /** How often `run` looks for new blocks. The default is 6 seconds on mainnet and testnet, and 1 elsewhere. */
  pollIntervalMs?: number;
  /** Leaves out the hotkey links of each Collateral contract's subnet. */
  withoutHotkeys?: boolean;
  /**
   * Called inside the transaction that writes a batch's rows and cursor, after them. What it writes through `db` is
   * kept exactly if they are, and if it throws, nothing is. Other writers wait meanwhile, so keep it short.
   * @internal
   */
  onBatch?: (db: Kysely<Tables>, batch: Batch) => void | Promise<void>;
  /** Called after each batch has been committed. */
  onProgress?: (progress: IndexProgress) => void;
  /** Told of each gap, correction and survived failure, in a sentence. */
  onNotice?: (message: string) => void;
}
