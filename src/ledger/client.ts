import { type Address, type Hash, zeroAddress } from "viem";
import type { Block } from "../chain/chain.ts";
import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import { type CallOptions, type ReadOptions, UpgradeableClient } from "../deployment/client.ts";
import { type VerifyOptions, verify } from "../deployment/verify.ts";
import { RefusedError } from "../errors.ts";
import { parseAddress } from "../input/identifiers.ts";
import { toExecutorUuid, toIds, toList } from "./checks.ts";
import { cancelOperation, denyOperation, finalizeAllOperation, finalizeOperation } from "./collateral/close.ts";
import { type CollateralContract, collateralAt } from "./collateral/contract.ts";
import { depositOperation } from "./collateral/deposit.ts";
import {
  readCheckedPosition,
  readPositions,
  readReclaims,
  readSettings,
  readStatus,
  type Source,
} from "./collateral/read.ts";
import { reclaimAll, reclaimOperation } from "./collateral/reclaim.ts";
import { evidenceInTransaction, evidenceOfRequest } from "./collateral/recorded-evidence.ts";
import { slashAllOperation, slashOperation } from "./collateral/slash.ts";
import type { Evidence, RecordedEvidence } from "./evidence.ts";
import type { Position, Reclaim, Settings, Status } from "./state.ts";
import { finalizeWhenDue, type WaitOptions } from "./wait.ts";
import type {
  ClosedReclaim,
  Deposit,
  DepositInput,
  DepositOptions,
  OpenedReclaim,
  ReclaimInput,
  ReclaimItem,
  Slash,
  SlashInput,
  SlashItem,
} from "./writes.ts";

type OneOrMany<T> = T | readonly T[];
type CloseOptions = SendOptions<Reclaim, ClosedReclaim>;

/**
 * One Collateral contract. Amounts are wei, and times are Unix seconds. Each read is made at one block. A write takes
 * one item or a list, checks the whole list before it sends anything, and splits a long one into transactions.
 */
export class CollateralClient extends UpgradeableClient {
  readonly #contract: CollateralContract = collateralAt(this.address);

  async settings({ at }: ReadOptions = {}): Promise<Settings> {
    return readSettings(await this.#source(at));
  }

  /** The settings, the roles, any scheduled upgrade, and the positions: all, or one miner's. */
  async status({ miner, at }: ReadOptions & { miner?: Address } = {}): Promise<Status> {
    return readStatus(await this.#source(at), miner);
  }

  async positions({ miner, at }: ReadOptions & { miner?: Address } = {}): Promise<Position[]> {
    return readPositions(await this.#source(at), miner);
  }

  async position(miner: Address, executorUuid?: string | null, { at }: ReadOptions = {}): Promise<Position> {
    const key = { miner: parseAddress(miner), executorUuid: toExecutorUuid(executorUuid) };
    return readCheckedPosition(await this.#source(at), key);
  }

  /** @internal */
  netuid(): Promise<number> {
    return this.chain.read(this.#contract, "NETUID", []);
  }

  /** @internal */
  totalCollateral(): Promise<bigint> {
    return this.chain.read(this.#contract, "totalCollateral", []);
  }

  /** The open requests, of any age: all, or one miner's. */
  async reclaims({ miner, at }: ReadOptions & { miner?: Address } = {}): Promise<Reclaim[]> {
    return readReclaims(await this.#source(at), miner);
  }

  /** The evidence logged by a transaction, or for a request and its denial. The node must still have the logs. */
  recordedEvidence(of: { transactionHash: Hash } | { reclaimRequestId: number }): Promise<RecordedEvidence[]> {
    return "transactionHash" in of
      ? evidenceInTransaction(this.chain, this.#contract, of.transactionHash)
      : evidenceOfRequest(this.chain, this.#contract, of.reclaimRequestId);
  }

  /** Throws `NotVerified`, with each check that did not pass, unless `verify` passes it. `deposit` does not call this. */
  async assertVerified(options: Omit<VerifyOptions, "expectedKind"> = {}): Promise<void> {
    const { verified, checks } = await verify(this.chain, this.address, { ...options, expectedKind: "collateral" });
    if (verified) return;
    throw new RefusedError(`The contract at ${this.address} did not pass verification, so nothing was sent.`, {
      code: "NotVerified",
      hint: "Check the address with the validator. `deposit --skip-verify` is only for a contract that you trust for another reason.",
      details: checks
        .filter(({ status }) => status !== "passed")
        .map(({ name, status, detail }) => `${name} ${status}: ${detail}`),
    });
  }

  async deposit(
    inputs: OneOrMany<DepositInput>,
    options: DepositOptions & SendOptions<Deposit, Deposit> = {},
  ): Promise<Outcome<Deposit>> {
    return this.sender.send(depositOperation(this.chain, this.#contract, toList(inputs), options), options);
  }

  async reclaim(
    inputs: OneOrMany<ReclaimInput>,
    options?: SendOptions<ReclaimItem, OpenedReclaim>,
  ): Promise<Outcome<OpenedReclaim>> {
    return this.sender.send(reclaimOperation(this.chain, this.#contract, this.sender.address, toList(inputs)), options);
  }

  /** Asks for all the free collateral: of one executor if it is named, or else of every position. */
  async reclaimAll(
    input: Omit<ReclaimInput, "amount"> = {},
    options?: SendOptions<ReclaimItem, OpenedReclaim>,
  ): Promise<Outcome<OpenedReclaim>> {
    return reclaimAll(this.chain, this.#contract, this.sender, input, options);
  }

  async cancel(ids: OneOrMany<number>, options?: CloseOptions): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send(cancelOperation(this.chain, this.#contract, toIds(ids)), options);
  }

  /** Denies the requests that are open and not past their deadline. It fails only if none is. */
  async deny(
    ids: OneOrMany<number>,
    evidence: Partial<Evidence> = {},
    options?: CloseOptions,
  ): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send(denyOperation(this.chain, this.#contract, toIds(ids), evidence), options);
  }

  /** Finalizes the requests that are open and due, and fails if none is. Of several, it leaves out any that refuse payment. */
  async finalize(ids: OneOrMany<number>, options?: CloseOptions): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send(finalizeOperation(this.chain, this.#contract, toIds(ids)), options);
  }

  /** Finalizes whatever is due: everyone's, or one miner's. It leaves out a miner whose account refuses payment. */
  async finalizeAll(
    { miner }: { miner?: Address } = {},
    options: CloseOptions & {
      /** Given the ids that are due, including any that will be left out. */
      onDue?: (ids: number[]) => void;
    } = {},
  ): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send(finalizeAllOperation(this.chain, this.#contract, miner, options.onDue), options);
  }

  /**
   * Finalizes each of these requests as it falls due, and returns when none is left. One that is denied or cancelled
   * meanwhile has no result. Waiting for the last before paying the first would leave that one open to an upgrade.
   */
  async finalizeWhenDue(ids: OneOrMany<number>, options: WaitOptions = {}): Promise<Outcome<ClosedReclaim>> {
    return finalizeWhenDue(this.chain, this.#contract, this.sender, toIds(ids), options);
  }

  async slash(inputs: OneOrMany<SlashInput>, options?: SendOptions<SlashItem, Slash>): Promise<Outcome<Slash>> {
    return this.sender.send(slashOperation(this.chain, this.#contract, toList(inputs)), options);
  }

  /** Burns all of a miner's collateral: of one executor if it is named, or else of every position. */
  async slashAll(
    input: Omit<SlashInput, "amount" | "capped">,
    options?: SendOptions<SlashItem, Slash>,
  ): Promise<Outcome<Slash>> {
    return this.sender.send(slashAllOperation(this.chain, this.#contract, input), options);
  }

  /** Names the key that may deny and do nothing else. Null clears it. */
  async setDelegate(delegate: Address | null, options?: CallOptions): Promise<Outcome<never>> {
    return this.call(this.#contract, "setDelegate", [parseAddress(delegate ?? zeroAddress)], options);
  }

  /** Offers the trustee's role, which moves when it is accepted. Null withdraws the offer. */
  async transferTrustee(to: Address | null, options?: CallOptions): Promise<Outcome<never>> {
    return this.call(this.#contract, "transferTrustee", [parseAddress(to ?? zeroAddress)], options);
  }

  async acceptTrustee(options?: CallOptions): Promise<Outcome<never>> {
    return this.call(this.#contract, "acceptTrustee", [], options);
  }

  async #source(at?: Block): Promise<Source> {
    return { chain: this.chain, contract: this.#contract, at: at ?? (await this.chain.head()) };
  }
}
