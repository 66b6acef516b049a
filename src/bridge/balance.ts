import type { Address } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { NodeError } from "../errors.ts";
import { looksLikeSs58, parseAddress } from "../input/identifiers.ts";
import { connectSubstrate, type Substrate, type SubstrateBlock } from "../substrate/substrate.ts";
import { mirrorOf, parseSs58 } from "../wallet/ss58.ts";
import { readAliasOwner } from "./alias.ts";

export interface Balance {
  address: string;
  balance: bigint;
  /** The account that holds an H160's TAO. */
  mirror?: string;
  /** Whether that account has taken the H160 as its alias. Null if the node could not say. */
  isAlias?: boolean | null;
}

/** The free TAO of an H160 or of an SS58 account. The default block is the head. */
export async function readBalance(chain: Chain, account: string, block?: Block): Promise<Balance> {
  const at = block ?? (await chain.head());
  if (looksLikeSs58(account)) {
    const address = parseSs58(account);
    const [substrate, same] = await substrateAt(chain, at);
    return { address, balance: (await substrate.account(address, same)).free };
  }
  const address = parseAddress(account);
  const [balance, owner] = await Promise.all([chain.balance(address, at), aliasOwnerOf(chain, address, at)]);
  return { address, mirror: owner ?? mirrorOf(address), isAlias: owner === null ? null : owner !== undefined, balance };
}

/** Null if the node cannot say: a gateway that serves only the EVM still gives the balance. */
async function aliasOwnerOf(chain: Chain, h160: Address, at: Block): Promise<string | undefined | null> {
  try {
    const [substrate, same] = await substrateAt(chain, at);
    return await readAliasOwner(substrate, h160, same);
  } catch (error) {
    if (error instanceof NodeError) return null;
    throw error;
  }
}

async function substrateAt(chain: Chain, at: Block): Promise<[Substrate, SubstrateBlock]> {
  const substrate = await connectSubstrate(chain);
  return [substrate, await substrate.block(at.number)];
}
