import type { Abi, Address, Hash, Hex, RpcLog } from "viem";
import type { RevertMessages } from "../contract.ts";

/** What one transaction will do. */
export interface Call {
  /** Absent to create a contract. */
  to?: Address;
  data: Hex;
  value?: bigint;
  /** The gas that it is known to use. With it, the call is not simulated. */
  gas?: number;
  /** Gas to allow beyond the estimate, because someone else can make the call dearer before it is mined. */
  spareGas?: number;
  /** Reserve only the estimate at today's base fee, so that the rest can be sent. If that fee rises, the call waits. */
  tightFee?: boolean;
}

/** What an EVM transaction and a Substrate extrinsic have in common. */
export interface IncludedTransaction {
  hash: Hash;
  blockNumber: number;
  fee: bigint;
}

export interface MinedTransaction extends IncludedTransaction {
  gasUsed: number;
}

export interface Receipt extends MinedTransaction {
  blockHash: Hash;
  succeeded: boolean;
  contractAddress: Address | undefined;
  logs: RpcLog[];
}

/** One mined transaction of an operation, with the items that it carried and what became of them. */
export interface Step<Item, Result> {
  items: Item[];
  results: Result[];
  transaction: IncludedTransaction;
}

/**
 * Something that a user asks for once, and that takes one transaction or several. Items and results are saved as JSON
 * (with `bigint`), so that another process can finish the work.
 */
export interface Operation<Item, Result> {
  name: string;
  /** The contract that it acts on, if one exists yet. */
  address?: Address;
  abi: Abi;
  reverts: RevertMessages;
  /**
   * What was asked, apart from the chain's state. A rerun with an equal name, address and intent resumes an unfinished
   * operation, so a release that changes their form would send again what an earlier one left in flight.
   */
  intent: unknown;
  /**
   * Set if doing it twice costs only gas. A rerun then starts afresh from the chain's state, unless the key's last
   * transaction is this operation's, and was left in flight within the last half hour.
   */
  repeatIsHarmless?: boolean;
  /** The part of an item by which an edited request is seen to repeat an interrupted one. The default is all of it. */
  identify?(item: Item): unknown;
  /** Checks the whole request, and returns the items of each transaction. A resumed operation is not planned again. */
  plan(): Promise<Item[][]>;
  /** Throws if the chain has changed so that nothing more should be signed. It runs with each simulation. */
  check?(): Promise<void>;
  /** @param earlier The steps that are mined so far. In a preview it may lack some that come before this one. */
  encode(items: Item[], earlier: readonly Step<Item, Result>[]): Call | Promise<Call>;
  decode(items: Item[], receipt: Receipt): Result[];
  /** Runs after the last step and before the operation is forgotten, so that a crash cannot skip it. */
  finish?(steps: readonly Step<Item, Result>[]): Promise<void>;
}

export interface Preview<Item, From = Address> {
  from: From;
  /** What will be signed. */
  items: Item[];
  transactions: number;
  value: bigint;
  /** An estimate, at the current base fee. */
  fee: bigint;
  /** How many items an interrupted run has already done or sent. */
  resumedItems: number;
}

export interface Progress<Item, Result> {
  done: Step<Item, Result>[];
  /** A transaction that is signed and saved, and whose outcome is not yet known. */
  inFlight: { hash: Hash; items: Item[] } | undefined;
  totalItems: number;
}

export interface SendOptions<Item = unknown, Result = unknown, From = Address> {
  /** With a key, the operation happens once: any later call with that key returns the first result. */
  idempotencyKey?: string;
  /** Called after the simulation and before anything is signed, and again if a new plan is made. Throw to stop. */
  confirm?: (preview: Preview<Item, From>) => void | Promise<void>;
  /** Called at each change. After a failure, its last call says exactly what was done. */
  onProgress?: (progress: Progress<Item, Result>) => void;
  /** Once it is aborted, nothing more is signed. A transaction in flight cannot be recalled, and is still awaited. */
  signal?: AbortSignal;
  /**
   * In place of the operation's own. With a goal here, a rerun that works out another amount still resumes the first.
   * @internal
   */
  intent?: unknown;
  /**
   * Finish what an interrupted run began, and start nothing.
   * @internal
   */
  resumeOnly?: boolean;
  /**
   * Is given `forget`, if a rerun would send the operation again. Until that is called, a rerun after a crash resumes.
   * @internal
   */
  deferForgetting?: (forget: () => Promise<void>) => void;
}

export interface Outcome<Result, Transaction = MinedTransaction> {
  results: Result[];
  transactions: Transaction[];
  /** Whether an earlier run did some or all of it. */
  resumed: boolean;
}

export interface SenderOptions {
  /** Where signed transactions are saved. Every process that uses the key must be given the same folder. */
  journalDirectory: string;
  /** How long to wait for each transaction. The default is three minutes on a public chain, and one elsewhere. */
  timeoutMs?: number;
  /** Wait until each transaction's block is finalized, not only until it is mined. */
  finalized?: boolean;
}

/** What the contract clients need in order to write. */
export interface Sender {
  readonly kind: "evm";
  readonly address: Address;
  /** @internal */
  readonly journalDirectory: string;
  /** @internal */
  send<Item, Result>(operation: Operation<Item, Result>, options?: SendOptions<Item, Result>): Promise<Outcome<Result>>;
}

/** Subtensor admits about this much gas in one transaction. */
export const MAX_TRANSACTION_GAS = 65_000_000;

/** Batches aim at less than half a block, because a fuller block raises the base fee. */
const BATCH_GAS = 30_000_000;

/** Splits items, in order, into groups that each fit one transaction. */
export function splitByGas<Item>(items: readonly Item[], worstCaseGas: (item: Item) => number): Item[][] {
  const groups: Item[][] = [];
  let gas = Number.POSITIVE_INFINITY;
  for (const item of items) {
    const itemGas = worstCaseGas(item);
    if (gas + itemGas > BATCH_GAS) {
      groups.push([]);
      gas = 0;
    }
    groups.at(-1)?.push(item);
    gas += itemGas;
  }
  return groups;
}
