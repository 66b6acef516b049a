import { type Address, type Hash, zeroAddress } from "viem";
import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import { type CallOptions, type ReadOptions, UpgradeableClient } from "../deployment/client.ts";
import type { UpgradeState } from "../deployment/upgradeable.ts";
import type { VerifyOptions } from "../deployment/verification.ts";
import { RefusedError } from "../errors.ts";
import { parseAddress } from "../input/identifiers.ts";
import { assertInScope, toExecutorUuid, toIds, toList } from "./checks.ts";
import type { Evidence, RecordedEvidence } from "./evidence.ts";
import { openLedger } from "./kinds.ts";
import type { Ledger } from "./ledger.ts";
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
  #ledger: Ledger | undefined;

  /** @internal */
  async ledger(): Promise<Ledger> {
    this.#ledger ??= await openLedger(this.chain, this.address);
    return this.#ledger;
  }

  async settings({ at }: ReadOptions = {}): Promise<Settings> {
    return (await this.ledger()).settings(at ?? (await this.chain.head()));
  }

  override async upgradeState({ at }: ReadOptions = {}): Promise<UpgradeState> {
    return (await this.ledger()).upgradeState(at ?? (await this.chain.head()));
  }

  /** The settings, the roles, any scheduled upgrade, and the positions: all, or one miner's. */
  async status({ miner, at }: ReadOptions & { miner?: Address } = {}): Promise<Status> {
    const [ledger, block] = await Promise.all([this.ledger(), at ?? this.chain.head()]);
    const [settings, upgradeState, totalCollateral, positions] = await Promise.all([
      ledger.settings(block),
      ledger.upgradeState(block),
      ledger.totalCollateral(block),
      ledger.positions(block, miner),
    ]);
    return { address: this.address, block, ...upgradeState, ...settings, totalCollateral, positions };
  }

  async positions({ miner, at }: ReadOptions & { miner?: Address } = {}): Promise<Position[]> {
    return (await this.ledger()).positions(at ?? (await this.chain.head()), miner);
  }

  async position(miner: Address, executorUuid?: string | null, { at }: ReadOptions = {}): Promise<Position> {
    const key = { miner: parseAddress(miner), executorUuid: toExecutorUuid(executorUuid) };
    const [ledger, block] = await Promise.all([this.ledger(), at ?? this.chain.head()]);
    const [scope, position] = await Promise.all([ledger.scope(block), ledger.position(block, key)]);
    assertInScope(key, scope);
    return position;
  }

  /** @internal */
  async netuid(): Promise<number> {
    return (await this.ledger()).netuid();
  }

  /** The open requests, of any age: all, or one miner's. */
  async reclaims({ miner, at }: ReadOptions & { miner?: Address } = {}): Promise<Reclaim[]> {
    return (await this.ledger()).reclaims(at ?? (await this.chain.head()), miner);
  }

  /** The evidence logged by a transaction, or for a request and its denial. The node must still have the logs. */
  async recordedEvidence(of: { transactionHash: Hash } | { reclaimRequestId: number }): Promise<RecordedEvidence[]> {
    const ledger = await this.ledger();
    if ("transactionHash" in of) return ledger.evidenceInTransaction(of.transactionHash);
    return ledger.evidenceOfRequest(of.reclaimRequestId);
  }

  /** Throws `NotVerified`, with each check that did not pass, unless `verify` passes it. `deposit` does not call this. */
  async assertVerified(options: Omit<VerifyOptions, "expectedKind"> = {}): Promise<void> {
    const { verified, checks } = await (await this.ledger()).verify({ ...options, expectedKind: "collateral" });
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
    return this.sender.send((await this.ledger()).deposit(toList(inputs), options), options);
  }

  async reclaim(
    inputs: OneOrMany<ReclaimInput>,
    options?: SendOptions<ReclaimItem, OpenedReclaim>,
  ): Promise<Outcome<OpenedReclaim>> {
    return this.sender.send((await this.ledger()).reclaim(this.sender.address, toList(inputs)), options);
  }

  /** Asks for all the free collateral: of one executor if it is named, or else of every position. */
  async reclaimAll(
    input: Omit<ReclaimInput, "amount"> = {},
    options?: SendOptions<ReclaimItem, OpenedReclaim>,
  ): Promise<Outcome<OpenedReclaim>> {
    return (await this.ledger()).reclaimAll(this.sender, input, options);
  }

  async cancel(ids: OneOrMany<number>, options?: CloseOptions): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send((await this.ledger()).cancel(toIds(ids)), options);
  }

  /** Denies the requests that are open and not past their deadline. It fails only if none is. */
  async deny(
    ids: OneOrMany<number>,
    evidence: Partial<Evidence> = {},
    options?: CloseOptions,
  ): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send((await this.ledger()).deny(toIds(ids), evidence), options);
  }

  /** Finalizes the requests that are open and due, and fails if none is. Of several, it leaves out any that refuse payment. */
  async finalize(ids: OneOrMany<number>, options?: CloseOptions): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send((await this.ledger()).finalize(toIds(ids)), options);
  }

  /** Finalizes whatever is due: everyone's, or one miner's. It leaves out a miner whose account refuses payment. */
  async finalizeAll(
    { miner }: { miner?: Address } = {},
    options: CloseOptions & {
      /** Given the ids that are due, including any that will be left out. */
      onDue?: (ids: number[]) => void;
    } = {},
  ): Promise<Outcome<ClosedReclaim>> {
    return this.sender.send((await this.ledger()).finalizeAll(miner, options.onDue), options);
  }

  /**
   * Finalizes each of these requests as it falls due, and returns when none is left. One that is denied or cancelled
   * meanwhile has no result. Waiting for the last before paying the first would leave that one open to an upgrade.
   */
  async finalizeWhenDue(ids: OneOrMany<number>, options: WaitOptions = {}): Promise<Outcome<ClosedReclaim>> {
    return finalizeWhenDue(this.chain, await this.ledger(), this.sender, toIds(ids), options);
  }

  async slash(inputs: OneOrMany<SlashInput>, options?: SendOptions<SlashItem, Slash>): Promise<Outcome<Slash>> {
    return this.sender.send((await this.ledger()).slash(toList(inputs)), options);
  }

  /** Burns all of a miner's collateral: of one executor if it is named, or else of every position. */
  async slashAll(
    input: Omit<SlashInput, "amount" | "capped">,
    options?: SendOptions<SlashItem, Slash>,
  ): Promise<Outcome<Slash>> {
    return this.sender.send((await this.ledger()).slashAll(input), options);
  }

  /** Names the key that may deny and do nothing else. Null clears it. */
  async setDelegate(delegate: Address | null, options?: CallOptions): Promise<Outcome<never>> {
    return this.sender.send((await this.ledger()).setDelegate(parseAddress(delegate ?? zeroAddress)), options);
  }

  /** Offers the trustee's role, which moves when it is accepted. Null withdraws the offer. */
  async transferTrustee(to: Address | null, options?: CallOptions): Promise<Outcome<never>> {
    return this.sender.send((await this.ledger()).transferTrustee(parseAddress(to ?? zeroAddress)), options);
  }

  async acceptTrustee(options?: CallOptions): Promise<Outcome<never>> {
    return this.sender.send((await this.ledger()).acceptTrustee(), options);
  }
}
