import type { Abi, Address, Hash, Hex, RpcLog } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import type { Range } from "../chain/pages.ts";
import type { Operation, Outcome, Sender } from "../chain/sending/operation.ts";
import type { UpgradeState } from "../deployment/upgradeable.ts";
import type { Verification, VerifyOptions } from "../deployment/verification.ts";
import type { LoggedEvent, PositionChange } from "./events.ts";
import type { Evidence, RecordedEvidence } from "./evidence.ts";
import type { Position, PositionKey, Reclaim, Scope, Settings } from "./state.ts";
import type * as writes from "./writes.ts";

/** One design of contract that holds collateral. Each has a folder, and a place in `kinds.ts`. */
export interface LedgerKind {
  abi: Abi;
  /** False if the contract is of another kind. A failing node, or no contract at all, is an error. */
  recognises(chain: Chain, address: Address): Promise<boolean>;
  /** Fills in the position of its own events, among those of any contracts, which are in the chain's order. */
  namePositions(events: readonly LoggedEvent[]): void;
  open(chain: Chain, address: Address): Ledger;
}

/** One contract that holds collateral. A write that its kind lacks throws a `RefusedError`. */
export interface Ledger {
  /** What each item adds to a transaction, apart from its evidence. */
  gasPerItem: { denial: number; reclaim: number };
  /** The most request ids that one batch of calls can read. */
  idsPerBatch: number;

  verify(options: VerifyOptions): Promise<Verification>;

  netuid(): Promise<number>;
  scope(at: Block): Promise<Scope>;
  settings(at: Block): Promise<Settings>;
  upgradeState(at: Block): Promise<UpgradeState>;
  totalCollateral(at?: Block): Promise<bigint>;
  /** Those that hold collateral, in order of miner and then executor. */
  positions(at: Block, miner?: Address): Promise<Position[]>;
  /** A key of the other scope reads as holding nothing. */
  position(at: Block, key: PositionKey): Promise<Position>;

  /** Requests are numbered from 1, and a closed one never opens again. */
  lastReclaimId(at: Block): Promise<bigint>;
  isOpen(at: Block, id: number): Promise<boolean>;
  /** Every open request, however old, in order of id and so of deadline. */
  reclaims(at: Block, miner?: Address): Promise<Reclaim[]>;
  /** Those of the named requests that are open, by id and in the order given. */
  someReclaims(at: Block, ids: readonly number[]): Promise<Map<number, Reclaim>>;
  /** The open requests among these ids and in this range, with any others that came in the same calls. */
  searchReclaims(at: Block, scope: Scope, ids: readonly number[], range: Range): Promise<Reclaim[]>;

  /** The logs must be the contract's own, unfiltered and in the chain's order. */
  changesIn(logs: readonly RpcLog[]): PositionChange[];
  evidenceInTransaction(hash: Hash): Promise<RecordedEvidence[]>;
  evidenceOfRequest(id: number): Promise<RecordedEvidence[]>;

  deposit(inputs: readonly writes.DepositInput[], options: writes.DepositOptions): writes.DepositOperation;
  reclaim(miner: Address, inputs: readonly writes.ReclaimInput[]): writes.ReclaimOperation;
  /** It does its own sending, because a slash can make it plan again. */
  reclaimAll(
    sender: Sender,
    input: Omit<writes.ReclaimInput, "amount">,
    options?: writes.ReclaimAllOptions,
  ): Promise<Outcome<writes.OpenedReclaim>>;
  cancel(ids: readonly number[]): writes.CloseOperation;
  deny(ids: readonly number[], evidence: Partial<Evidence>): writes.CloseOperation;
  finalize(ids: readonly number[]): writes.CloseOperation;
  finalizeAll(miner?: Address, onDue?: (ids: number[]) => void): writes.CloseOperation;
  slash(inputs: readonly writes.SlashInput[]): writes.SlashOperation;
  slashAll(input: Omit<writes.SlashInput, "amount" | "capped">): writes.SlashOperation;
  /** The zero address clears the delegate, and withdraws an offer. */
  setDelegate(delegate: Address): Operation<Hex, never>;
  transferTrustee(to: Address): Operation<Hex, never>;
  acceptTrustee(): Operation<Hex, never>;
}
