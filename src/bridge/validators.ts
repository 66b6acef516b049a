import type { Enum } from "@polkadot/types";
import type { Codec } from "@polkadot/types/types";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { ss58Of } from "../wallet/ss58.ts";
import type { Neuron } from "./neurons.ts";

export const NOT_ELECTED: string =
  "The subnet's Null consensus gives one validator permit, to the largest stake, and the hotkey does not hold it.";

export interface Validators {
  includes(neuron: Pick<Neuron, "uid" | "hotkey">): boolean;
  isNullConsensus: boolean;
}

/** Who may set weights: whoever has a permit, and the subnet's owner unless the consensus is Null. */
export async function readValidators(substrate: Substrate, netuid: number, at: SubstrateBlock): Promise<Validators> {
  const [permits, owner, [consensus]] = await Promise.all([
    substrate.read<Codec & Codec[]>("subtensorModule.validatorPermit", [netuid], at),
    substrate.read("subtensorModule.subnetOwnerHotkey", [netuid], at),
    substrate.readIfSupported<Enum>("subtensorModule.subnetEpochConsensus", [[netuid]], at),
  ]);
  const isNullConsensus = consensus?.type === "Null";
  const exempt = owner === undefined || isNullConsensus ? undefined : ss58Of(owner.toU8a());
  return { includes: ({ uid, hotkey }) => permits?.[uid]?.eq(true) === true || hotkey === exempt, isNullConsensus };
}
