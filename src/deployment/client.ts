import {
  type Abi,
  type Address,
  type ContractFunctionArgs,
  type ContractFunctionName,
  encodeFunctionData,
  type Hex,
  zeroAddress,
} from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { type Contract, refusal } from "../chain/contract.ts";
import { callOperation, encodeCall, type Write } from "../chain/sending/call.ts";
import type { Operation, Outcome, Sender, SendOptions } from "../chain/sending/operation.ts";
import { InputError, NodeError, RefusedError } from "../errors.ts";
import { formatDuration, formatTime } from "../input/duration.ts";
import { parseAddress } from "../input/identifiers.ts";
import type { UpgradeTarget } from "./candidate.ts";
import { type UpgradeItem, type UpgradeResult, upgradeOperation } from "./schedule.ts";
import { readUpgradeState, type UpgradeState, upgradeableAt, upgradeReverts } from "./upgradeable.ts";

export interface ReadOptions {
  /** The block to read at. The default is the head. */
  at?: Block;
}

/** For a write that is one plain call. Its one item is the call data, and it has no result. */
export type CallOptions = SendOptions<Hex, never>;

type UpgradeOptions = SendOptions<UpgradeItem, UpgradeResult>;

/** What every Surety contract has: an owner, and upgrades that are announced before they happen. */
export class UpgradeableClient {
  readonly chain: Chain;
  readonly address: Address;
  readonly #sender: Sender | undefined;

  /** @param sender Needed only to write. */
  constructor(chain: Chain, address: Address, sender?: Sender) {
    this.chain = chain;
    this.address = parseAddress(address);
    this.#sender = sender;
  }

  async upgradeState({ at }: ReadOptions = {}): Promise<UpgradeState> {
    return readUpgradeState(this.chain, this.address, at ?? (await this.chain.head()));
  }

  /** Checks new code and deploys it, without scheduling it. Any key may do that, for a multisig to schedule. */
  async prepareUpgrade(
    target: Omit<UpgradeTarget, "implementation"> = {},
    options?: UpgradeOptions,
  ): Promise<Outcome<UpgradeResult>> {
    return this.sender.send(upgradeOperation(this.chain, this.address, target), options);
  }

  /** Checks new code, deploys it if need be, and starts the delay. `data` is a call for the new code to run first. */
  async scheduleUpgrade(
    { data = "0x", ...target }: UpgradeTarget & { data?: Hex } = {},
    options?: UpgradeOptions,
  ): Promise<Outcome<UpgradeResult>> {
    return this.sender.send(
      upgradeOperation(this.chain, this.address, target, { from: this.sender.address, data }),
      options,
    );
  }

  /** Runs the upgrade that is scheduled. */
  async executeUpgrade(options?: CallOptions): Promise<Outcome<never>> {
    const contract = upgradeableAt(this.address);
    const operation = callOperation(contract, "upgradeToAndCall", null, async () => {
      const { scheduledUpgrade: upgrade } = await this.upgradeState();
      if (upgrade === null) throw refusal(upgradeReverts, "NoUpgradeScheduled");
      if (upgrade.unreadDataBytes !== undefined) {
        throw new NodeError("The scheduled call is too long for this node to read out, and it must be sent whole.", {
          hint: "Use a node that allows a call more gas, or schedule a shorter call.",
        });
      }
      const args = [upgrade.implementation, upgrade.data] as const;
      return encodeFunctionData({ abi: contract.abi, functionName: "upgradeToAndCall", args });
    });
    try {
      return await this.sender.send(operation, options);
    } catch (error) {
      throw error instanceof RefusedError && error.code === "UpgradeNotReady" ? await this.#notReady(error) : error;
    }
  }

  async cancelUpgrade(options?: CallOptions): Promise<Outcome<never>> {
    return this.call(upgradeableAt(this.address), "cancelUpgrade", [], options);
  }

  /** Forbids upgrades for good. */
  async freezeUpgrades(options?: CallOptions): Promise<Outcome<never>> {
    return this.call(upgradeableAt(this.address), "freezeUpgrades", [], options);
  }

  /** Offers ownership, which moves when it is accepted. Null withdraws the offer. */
  async transferOwnership(to: Address | null, options?: CallOptions): Promise<Outcome<never>> {
    return this.call(upgradeableAt(this.address), "transferOwnership", [parseAddress(to ?? zeroAddress)], options);
  }

  async acceptOwnership(options?: CallOptions): Promise<Outcome<never>> {
    return this.call(upgradeableAt(this.address), "acceptOwnership", [], options);
  }

  /** @internal */
  protected get sender(): Sender {
    if (this.#sender !== undefined) return this.#sender;
    throw new InputError("This client has no sender, so it can only read.", {
      code: "NoSender",
      hint: "Give it one from createSender.",
    });
  }

  /** @internal */
  protected call<const TAbi extends Abi, TName extends ContractFunctionName<TAbi, Write>>(
    contract: Contract<TAbi>,
    functionName: TName,
    args: ContractFunctionArgs<TAbi, Write, TName>,
    options?: CallOptions,
  ): Promise<Outcome<never>> {
    return this.sender.send(plainCall(this.chain, contract, functionName, args), options);
  }

  async #notReady(cause: RefusedError): Promise<RefusedError> {
    const [{ scheduledUpgrade }, now] = await Promise.all([this.upgradeState(), this.chain.now()]);
    if (scheduledUpgrade === null) return cause;
    const when = `${formatDuration(Math.max(0, scheduledUpgrade.readyAt - now))}, at ${formatTime(scheduledUpgrade.readyAt)}`;
    return new RefusedError(`The upgrade can be executed in ${when} (${cause.code}).`, {
      code: cause.code,
      hint: "Run this again then.",
      cause,
    });
  }
}

export function plainCall<const TAbi extends Abi, TName extends ContractFunctionName<TAbi, Write>>(
  chain: Chain,
  contract: Contract<TAbi>,
  functionName: TName,
  args: ContractFunctionArgs<TAbi, Write, TName>,
): Operation<Hex, never> {
  const data = encodeCall(contract.abi, functionName, args);
  return callOperation(contract, functionName, data, async () => {
    // A call to an address that is no Surety contract could succeed, and do nothing.
    await readUpgradeState(chain, contract.address, await chain.head());
    return data;
  });
}
