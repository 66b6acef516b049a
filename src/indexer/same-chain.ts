import type { Chain } from "../chain/chain.ts";
import { chainName } from "../chain/networks.ts";
import { RefusedError } from "../errors.ts";
import type { IndexStateRow } from "./store/tables.ts";

/**
 * Refuses a node that is not on the index's chain, and gives the chain's identity. A finalized block never changes, so
 * one that has changed shows a reset or a rewind that the identity may not.
 */
export async function assertSameChain(chain: Chain, indexName: string, state: IndexStateRow): Promise<string> {
  const { chain_id, chain_identity, cursor_block, cursor_hash } = state;
  const [identity, block] = await Promise.all([
    chain.identity(),
    cursor_block === null || cursor_hash === null ? undefined : chain.block(cursor_block),
  ]);
  if (chain_id !== null && chain_id !== chain.id) {
    const [own, other] = [chain_id, chain.id].map((id) => `chain ${id} (${chainName(id)})`);
    throw new RefusedError(`The index at ${indexName} is of ${own}, and the node serves ${other}.`, {
      code: "WrongNetwork",
      hint: "Check --network, or give another --db.",
    });
  }
  if ((chain_identity ?? identity) !== identity || (block !== undefined && block.hash !== cursor_hash)) {
    throw new RefusedError(`The chain has been reset since the index at ${indexName} was made.`, {
      code: "WrongNetwork",
      hint: "Give another --db, or delete this one.",
    });
  }
  return identity;
}
