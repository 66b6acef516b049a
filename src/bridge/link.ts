import { type Address, getAddress, type Hex } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import { RefusedError } from "../errors.ts";
import type { ExtrinsicOperation, ExtrinsicOptions, ExtrinsicOutcome, ExtrinsicSender } from "../substrate/sender.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { assertFree, priceMessages, readCommitmentPrice } from "./commitment-price.ts";
import { linkOf } from "./links.ts";
import { type Neuron, registrationMessages, requireNeuron } from "./neurons.ts";
import { createProof, signAssociation } from "./proof.ts";
import { contractOf } from "./slot.ts";
import {
  assertSlotUnchanged,
  commitmentMessages,
  encodeChange,
  maxFields,
  placeField,
  type SlotChange,
  warningsOf,
} from "./slot-change.ts";

/** A day. It is not in the metadata, and fast local builds use one block. */
const ASSOCIATION_INTERVAL_BLOCKS = 7200;

export type LinkMethod = "commitment" | "native";

export interface LinkRequest {
  netuid: number;
  hotkey: string;
  /** The default is `commitment`. */
  method?: LinkMethod;
  /** Overwrite another program's field, if it is the first or the slot is full. */
  replace?: boolean;
}

export interface LinkPlan {
  netuid: number;
  hotkey: string;
  uid: number;
  h160: Address;
  method: LinkMethod;
  /** Set if the chain already says so, and nothing need be sent. */
  alreadyDone: boolean;
  /** Null unless the slot will be rewritten. */
  slot: SlotChange | null;
  warnings: string[];
}

/** Reads and decides, with no key. It refuses what cannot succeed. Neither method costs a fee. */
export async function planLink(
  substrate: Substrate,
  request: LinkRequest & { h160: Address },
  block?: SubstrateBlock,
): Promise<LinkPlan> {
  const { netuid, method = "commitment" } = request;
  const h160 = getAddress(request.h160);
  const at = block ?? (await substrate.head());
  const [neuron, price] = await Promise.all([
    requireNeuron(substrate, netuid, request.hotkey, at),
    readCommitmentPrice(substrate, netuid, at),
  ]);
  const steps =
    method === "native"
      ? planNative(neuron, h160, at.number, substrate.chain.isPublic)
      : planCommitment(neuron, h160, maxFields(substrate), request, price);

  const otherMethod = method === "native" ? "commitment" : "native";
  const rival = linkOf(neuron)[otherMethod]?.h160;
  if (rival !== undefined && rival !== h160) {
    const remedy =
      otherMethod === "commitment" && price !== undefined
        ? `and subnet ${netuid} charges for commitments, so Surety cannot change that one`
        : `so also run \`surety link --method ${otherMethod}\``;
    steps.warnings.push(`The ${otherMethod} link names ${rival}. While the two disagree neither counts, ${remedy}.`);
  }
  return { netuid, hotkey: neuron.hotkey, uid: neuron.uid, h160, method, ...steps };
}

export interface LinkOptions extends ExtrinsicOptions<LinkPlan, LinkPlan> {
  /** Told of the plan and its warnings, even if there is nothing to do. */
  onPlan?: (plan: LinkPlan) => void;
}

/** Links the sender's hotkey to an EVM key. Its result is the plan that was carried out; it has none if there was nothing to do. */
export async function link(
  substrate: Substrate,
  sender: ExtrinsicSender,
  input: Omit<LinkRequest, "hotkey"> & { privateKey: Hex },
  options: LinkOptions = {},
): Promise<ExtrinsicOutcome<LinkPlan>> {
  return sender.send(linkOperation(substrate, { ...input, hotkey: sender.address }, options.onPlan), options);
}

export function linkOperation(
  substrate: Substrate,
  request: LinkRequest & { privateKey: Hex },
  onPlan?: (plan: LinkPlan) => void,
): ExtrinsicOperation<LinkPlan, LinkPlan> {
  const { netuid, hotkey, method = "commitment", replace = false, privateKey } = request;
  const h160 = privateKeyToAddress(privateKey);
  return {
    name: "link",
    signer: hotkey,
    intent: { netuid, h160, method, replace },
    repeatIsHarmless: true,
    messages: {
      ...commitmentMessages,
      ...priceMessages(netuid, "proof"),
      ...registrationMessages(netuid, hotkey),
      EvmKeyAssociationLimitExceeded: [
        `${h160} is already linked natively to as many UIDs as subnet ${netuid} allows one address, normally 32`,
        "Use another EVM key, or --method commitment.",
      ],
      EvmKeyAssociateRateLimitExceeded: [
        "The rate limit allows a UID one native link in 7,200 blocks (a day), and none on a chain younger than that",
        "Wait, or use --method commitment.",
      ],
    },
    async plan() {
      const plan = await planLink(substrate, { netuid, hotkey, h160, method, replace });
      onPlan?.(plan);
      return plan.alreadyDone ? undefined : plan;
    },
    async encode(plan) {
      if (plan.slot !== null)
        return { call: encodeChange(substrate, netuid, plan.slot, createProof(hotkey, privateKey)) };
      const { number } = substrate.chain.connectedAt;
      const signature = await signAssociation(hotkey, number, privateKey);
      return { call: substrate.encodeCall("subtensorModule.associateEvmKey", netuid, h160, number, signature) };
    },
    recheck: (plan, at) => assertSlotUnchanged(substrate, plan, at),
    decode: (plan) => plan,
  };
}

type Steps = Pick<LinkPlan, "alreadyDone" | "slot" | "warnings">;

function planCommitment(
  neuron: Neuron,
  h160: Address,
  capacity: number,
  { netuid, replace }: LinkRequest,
  price: bigint | undefined,
): Steps {
  const fields = neuron.slot?.fields ?? [];
  const proven = linkOf(neuron).commitment?.h160;
  const wantsFirstPlace = replace && price === undefined && fields[0]?.kind === "foreign";
  if (proven === h160 && !wantsFirstPlace) return { alreadyDone: true, slot: null, warnings: [] };

  assertFree(netuid, price, "proof");
  const slot = placeField(fields, "proof", capacity, { replace });
  const warnings = warningsOf(slot, "proof");
  if (proven !== undefined && proven !== h160) warnings.push(unlinks(proven));
  if (contractOf(neuron) !== null && linkOf(neuron).native?.h160 !== h160) {
    warnings.push(
      "This hotkey announces a contract. Python tools read both only if the announcement is the first field and the link is native: use --method native.",
    );
  }
  return { alreadyDone: false, slot, warnings };
}

function planNative(neuron: Neuron, h160: Address, blockNumber: number, isPublic: boolean): Steps {
  const linked = linkOf(neuron).native?.h160;
  if (linked === h160) return { alreadyDone: true, slot: null, warnings: [] };

  const warnings = ["A native link cannot be changed for a day (7,200 blocks), and can never be removed."];
  if (linked !== undefined) warnings.push(unlinks(linked));
  const allowedAt = (neuron.association?.block ?? 0) + ASSOCIATION_INTERVAL_BLOCKS;
  if (neuron.association !== null && blockNumber + 1 < allowedAt) {
    const cause = `UID ${neuron.uid} was linked natively at block ${neuron.association.block}, and the rate limit allows no change before block ${allowedAt}`;
    const hint = `Wait about ${Math.ceil(((allowedAt - blockNumber) * 12) / 60)} minutes, and run this again.`;
    if (isPublic) throw new RefusedError(`${cause}.`, { code: "EvmKeyAssociateRateLimitExceeded", hint });
    warnings.push(`${cause}, unless this chain is a fast build.`);
  }
  return { alreadyDone: false, slot: null, warnings };
}

function unlinks(h160: Address): string {
  return `This replaces the link to ${h160}. Validators will no longer count that address's collateral for this hotkey.`;
}
