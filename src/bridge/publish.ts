import { type Address, getAddress } from "viem";
import { RefusedError } from "../errors.ts";
import type { ExtrinsicOperation, ExtrinsicOptions, ExtrinsicOutcome, ExtrinsicSender } from "../substrate/sender.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { problemsOf, verifyAnnounced } from "./announced.ts";
import { assertFree, priceMessages, readCommitmentPrice } from "./commitment-price.ts";
import { type Link, linkOf } from "./links.ts";
import { registrationMessages, requireNeuron } from "./neurons.ts";
import { announcementOf, contractOf } from "./slot.ts";
import {
  assertSlotUnchanged,
  commitmentMessages,
  encodeChange,
  maxFields,
  type Placement,
  placeField,
  type SlotChange,
  warningsOf,
} from "./slot-change.ts";
import { NOT_ELECTED, readValidators } from "./validators.ts";

export interface PublishRequest extends Placement {
  netuid: number;
  hotkey: string;
}

export interface PublishPlan {
  netuid: number;
  hotkey: string;
  uid: number;
  contract: Address | null;
  /** Set if the chain already says so, and nothing need be sent. */
  alreadyDone: boolean;
  /** Null unless the slot will be rewritten. */
  slot: SlotChange | null;
  warnings: string[];
}

/**
 * Reads and decides, with no key. It refuses what cannot succeed. Publishing costs no fee.
 * With a null contract, it plans for one that is yet to be deployed, and looks only at the slot.
 */
export async function planPublish(
  substrate: Substrate,
  request: PublishRequest & { contract: Address | null },
  block?: SubstrateBlock,
): Promise<PublishPlan> {
  const { netuid, replace, first } = request;
  const contract = request.contract && getAddress(request.contract);
  const at = block ?? (await substrate.head());
  const [neuron, price, validators] = await Promise.all([
    requireNeuron(substrate, netuid, request.hotkey, at),
    readCommitmentPrice(substrate, netuid, at),
    readValidators(substrate, netuid, at),
  ]);
  const fields = neuron.slot?.fields ?? [];
  const announced = contractOf(neuron);

  const [head] = fields;
  const wantsFirstPlace = head?.kind === "proof" ? first : replace && head?.kind === "foreign" && !head.contract;
  const alreadyDone = contract !== null && announced === contract && !(wantsFirstPlace && price === undefined);
  if (!alreadyDone) assertFree(netuid, price, "announcement");
  const slot = alreadyDone ? null : placeField(fields, "announcement", maxFields(substrate), { replace, first });

  const warnings = slot === null ? [] : warningsOf(slot, "announcement");
  if (announced !== null && announced !== contract) {
    warnings.push(`This replaces the announcement of ${announced}. Collateral in that contract stays there.`);
  }
  if ((slot?.after ?? fields)[0]?.kind === "proof") {
    warnings.push("The link's proof is the first field, so Python tools miss the announcement. --first swaps the two.");
  }
  if (validators.isNullConsensus && !validators.includes(neuron)) {
    warnings.push(`${NOT_ELECTED} Until it does, miners are told not to trust its contract.`);
  }
  if (contract !== null) warnings.push(...(await checkContract(substrate, contract, netuid, linkOf(neuron))));
  return { netuid, hotkey: neuron.hotkey, uid: neuron.uid, contract, alreadyDone, slot, warnings };
}

export interface PublishOptions extends ExtrinsicOptions<PublishPlan, PublishPlan> {
  /** Told of the plan and its warnings, even if there is nothing to do. */
  onPlan?: (plan: PublishPlan) => void;
}

/** Announces a contract as that of the sender's hotkey. Its result is the plan that was carried out; it has none if there was nothing to do. */
export async function publish(
  substrate: Substrate,
  sender: ExtrinsicSender,
  input: Omit<PublishRequest, "hotkey"> & { contract: Address },
  options: PublishOptions = {},
): Promise<ExtrinsicOutcome<PublishPlan>> {
  return sender.send(publishOperation(substrate, { ...input, hotkey: sender.address }, options.onPlan), options);
}

export function publishOperation(
  substrate: Substrate,
  request: PublishRequest & { contract: Address },
  onPlan?: (plan: PublishPlan) => void,
): ExtrinsicOperation<PublishPlan, PublishPlan> {
  const { netuid, hotkey, replace = false, first = false } = request;
  const contract = getAddress(request.contract);
  return {
    name: "publish",
    signer: hotkey,
    intent: { netuid, contract, replace, first },
    repeatIsHarmless: true,
    messages: {
      ...commitmentMessages,
      ...priceMessages(netuid, "announcement"),
      ...registrationMessages(netuid, hotkey),
    },
    async plan() {
      const plan = await planPublish(substrate, request);
      onPlan?.(plan);
      return plan.alreadyDone ? undefined : plan;
    },
    encode: (plan) => ({ call: encodeChange(substrate, netuid, plan.slot as SlotChange, announcementOf(contract)) }),
    recheck: (plan, at) => assertSlotUnchanged(substrate, plan, at),
    decode: (plan) => plan,
  };
}

/** Refuses what can only be a slip. Code that is no release may be meant, and gets a warning. */
async function checkContract({ chain }: Substrate, contract: Address, netuid: number, link: Link): Promise<string[]> {
  const verification = await verifyAnnounced(chain, contract, netuid, await chain.head());
  if (verification === null) throw chain.noContract(contract);
  const { verified, release, collateral } = verification;
  if (release !== null && collateral?.netuid !== netuid) {
    throw new RefusedError(`${contract} is not a Collateral contract for subnet ${netuid}.`, {
      code: "WrongContract",
      hint: "Check --contract-address and --netuid against `surety verify`.",
    });
  }

  const warnings = verified ? [] : [`Miners will see it as not verified. ${problemsOf(verification)[0]}`];
  if (collateral !== null && link.h160 !== collateral.trustee) {
    warnings.push(
      `Its trustee, ${collateral.trustee}, is not linked to this hotkey, so miners are told not to trust it. Run \`surety link --method native\` with the trustee's key.`,
    );
  } else if (link.native === null) {
    warnings.push(
      "Python tools read both only if the announcement is the first field and the link is native: run `surety link --method native`.",
    );
  }
  return warnings;
}
