import type { Address } from "viem";
import type { Block } from "../chain/chain.ts";
import type { BlockRange } from "../chain/logs.ts";
import type { Scope } from "../ledger/state.ts";

/** One Collateral contract and its subnet, as they were at one block. */
export interface RankSnapshot {
  contract: Address;
  netuid: number;
  scope: Scope;
  block: Block;
  positions: readonly RankPosition[];
  /** Every registered hotkey, or null to rank bare addresses. */
  links: readonly RankLink[] | null;
  /** The block at which `links` were read, if that is not `block`. */
  linksBlock?: number | null;
  /** What its source knows against it. The ranking repeats them. */
  warnings?: readonly string[];
  /** Null if there is no index. `gaps` are the blocks whose slashes are not known. */
  history: { slashes: readonly RankSlash[]; gaps: readonly BlockRange[] } | null;
}

export interface RankPosition {
  miner: Address;
  executorUuid: string | null;
  /** All that it holds, `pending` included. */
  collateral: bigint;
  pending: bigint;
}

export interface RankLink {
  uid: number;
  hotkey: string;
  h160: Address | null;
  status: "linked" | "unlinked" | "conflict";
}

export interface RankSlash {
  miner: Address;
  amount: bigint;
  blockTime: number;
}

/** Amounts are wei. docs/ranking.md gives the rules. */
export interface RankPolicy {
  minPerMiner?: bigint;
  minPerExecutor?: bigint;
  /** For each unit of an executor's `count`. The case of a name does not matter. */
  minPerClass?: Readonly<Record<string, bigint>>;
  capPerMiner?: bigint;
  capPerExecutor?: bigint;
  penalisedHotkeys?: readonly string[];
  countPending?: boolean;
  /** In seconds; 30 days by default. Zero turns the discount off. */
  slashHalfLife?: number;
  /** The executors that exist. Without a list, every deposit is taken to have one behind it. */
  executors?: readonly ListedExecutor[];
}

export interface ListedExecutor {
  /** In lower case, with dashes. */
  executorUuid: string;
  /** Its owner: a hotkey or an H160. Only the owner's deposit counts. */
  miner: string;
  class?: string;
  /** How many units of the class it has; 1 by default. */
  count?: number;
}

/** A hotkey, its address, or both. */
export interface MinerName {
  uid: number | null;
  hotkey: string | null;
  miner: Address | null;
}

export interface RankedMiner extends MinerName {
  miner: Address;
  /** What stands behind its eligible executors, or in miner scope what its address holds. */
  collateral: bigint;
  /** `collateral` after the caps. */
  counted: bigint;
  /** The part of its weight that past slashes leave it: 1 if there are none. */
  slashFactor: number;
  weight: number;
}

export interface RankedExecutor extends MinerName {
  miner: Address;
  executorUuid: string;
  /** Its own position, or in miner scope the part of its miner's that is set aside for it. */
  collateral: bigint;
  required: bigint;
  /** Its part of its miner's weight. */
  weight: number;
}

export type ExclusionReason =
  | "NotRegistered"
  | "NotLinked"
  | "LinkConflict"
  | "NoHotkey"
  | "SharedAddress"
  | "Penalised"
  | "NoDeposit"
  | "ReclaimPending"
  | "NotListed"
  | "UnknownClass"
  | "BelowExecutorMinimum"
  | "NoEligibleExecutor"
  | "BelowMinerMinimum";

export interface Exclusion {
  reason: ExclusionReason;
  message: string;
}

export interface ExcludedMiner extends MinerName, Exclusion {}

export interface ExcludedExecutor extends ExcludedMiner {
  executorUuid: string;
}

export interface Ranking extends Pick<RankSnapshot, "contract" | "netuid" | "scope" | "block"> {
  /** The block at which the UIDs were read. From an index it may be before `block`. Null without hotkeys. */
  linksBlock: number | null;
  /** How much is known of past slashes. */
  history: "complete" | "partial" | "missing";
  gaps: BlockRange[];
  warnings: string[];
  /** For `set_weights`, in the order of `miners`. Both are empty if nobody is eligible, or without hotkeys. */
  uids: number[];
  weights: number[];
  /** Heaviest first. */
  miners: RankedMiner[];
  /** In the order of their miners, and each miner's heaviest first. */
  executors: RankedExecutor[];
  excludedMiners: ExcludedMiner[];
  excludedExecutors: ExcludedExecutor[];
}
