import type { Chain } from "../chain/chain.ts";
import { compareMarks, isEvmNamed, type Marks, readMarks } from "../chain/identity.ts";
import { chainName } from "../chain/networks.ts";
import { RefusedError } from "../errors.ts";
import type { IndexStateRow } from "./store/tables.ts";

/**
 * Refuses a node that is not on the index's chain, and gives the chain's identity. A finalized block never changes, so
 * one that has changed shows a reset or a rewind that the identity may not.
 */
export async function assertSameChain(chain: Chain, indexName: string, state: IndexStateRow): Promise<string> {
  const { chain_id, chain_identity, cursor_block, cursor_hash } = state;
  const [now, block] = await Promise.all([
    readMarks(chain),
    cursor_block === null || cursor_hash === null ? undefined : chain.block(cursor_block),
  ]);
  if (chain_id !== null && chain_id !== chain.id) {
    const [own, other] = [chain_id, chain.id].map((id) => `chain ${id} (${chainName(id)})`);
    throw new RefusedError(`The index at ${indexName} is of ${own}, and the node serves ${other}.`, {
      code: "WrongNetwork",
      hint: "Check --network, or give another --db.",
    });
  }
  const likeness = await compareMarks(chain, now, { name: chain_identity ?? now.name });
  // Two Substrate names that differ are two chains, unless 0.1.0 made the first from a block 0 that is now pruned.
  const isDoubtful = likeness === "unknown" && now.substrate !== undefined && mayBeSubstrateName(now, chain_identity);
  if (likeness === "other" || (block === undefined ? isDoubtful : block.hash !== cursor_hash)) {
    throw new RefusedError(`The chain has been reset since the index at ${indexName} was made.`, {
      code: "WrongNetwork",
      hint: "Give another --db, or delete this one.",
    });
  }
  return now.substrate ?? chain_identity ?? now.name;
}

function mayBeSubstrateName(now: Marks, name: string | null): boolean {
  return name !== null && name !== now.genesis && !isEvmNamed({ name });
}
