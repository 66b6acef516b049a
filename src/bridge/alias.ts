import type { Address } from "viem";
import type { Substrate, SubstrateBlock } from "../substrate/substrate.ts";
import { ss58Of } from "../wallet/ss58.ts";

/**
 * The account that has taken an H160 as its alias, if any has. That account then holds the H160's TAO, no EVM key can
 * sign for it, and whatever reaches the old mirror is lost.
 */
export async function readAliasOwner(
  substrate: Substrate,
  h160: Address,
  at: SubstrateBlock,
): Promise<string | undefined> {
  const [owner] = await substrate.readIfSupported("hashedAccounts.evmAliases", [[h160]], at);
  return owner && ss58Of(owner.toU8a());
}
