// A subnet's owner can charge for commitments. Only a coldkey can pay, by a call that Surety never makes.
import type { Codec } from "@polkadot/types/types";
import type { RevertMessages } from "../chain/contract.ts";
import { RefusedError } from "../errors.ts";
import { formatTao, RAO } from "../input/amount.ts";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { MAIN_CHANNEL } from "./slot.ts";
import type { OwnKind } from "./slot-change.ts";

const INSTEAD: Readonly<Record<OwnKind, string>> = {
  proof: "Use --method native, which is free.",
  announcement: "Tell miners the contract's address, which they give as --contract-address.",
};

/** The price in wei when it was last stored, since when it may have decayed. Undefined if commitments are free. */
export async function readCommitmentPrice(
  substrate: Substrate,
  netuid: number,
  at: SubstrateBlock,
): Promise<bigint | undefined> {
  const [config] = await substrate.readIfSupported<Codec & { enabled: Codec; burn: Codec }>(
    "commitments.commitBurnConfig",
    [[[netuid, MAIN_CHANNEL]]],
    at,
  );
  return config?.enabled.eq(true) ? BigInt(config.burn.toString()) * RAO : undefined;
}

export function assertFree(netuid: number, price: bigint | undefined, kind: OwnKind): void {
  if (price === undefined) return;
  throw new RefusedError(
    `Subnet ${netuid} charges for commitments, lately ${formatTao(price)} TAO each, and Surety does not pay for them.`,
    { code: "FreeCommitmentDisabled", hint: INSTEAD[kind] },
  );
}

/** For a subnet that starts to charge between the plan and the block. */
export function priceMessages(netuid: number, kind: OwnKind): RevertMessages {
  return { FreeCommitmentDisabled: [`Subnet ${netuid} charges for commitments, and nothing was paid`, INSTEAD[kind]] };
}
