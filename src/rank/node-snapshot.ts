import type { Address } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { RefusedError } from "../errors.ts";
import { readSubnetLinks } from "../indexer/links.ts";
import { collateralAt } from "../ledger/collateral/contract.ts";
import { readPositions, readSettings } from "../ledger/collateral/read.ts";
import type { RankSnapshot } from "./types.ts";

/** What `rank` needs, read from a node at one block. A node has no history of slashes to give. */
export async function readNodeSnapshot(
  chain: Chain,
  address: Address,
  { at, withoutHotkeys }: { at?: Block; withoutHotkeys?: boolean } = {},
): Promise<RankSnapshot> {
  const block = at ?? (await chain.head());
  const source = { chain, contract: collateralAt(address), at: block };
  const settings = readSettings(source);
  const [{ netuid, scope }, positions, links] = await Promise.all([
    settings,
    readPositions(source),
    withoutHotkeys
      ? null
      : readSubnetLinks(
          chain,
          settings.then(({ netuid }) => netuid),
          block.number,
        ),
  ]);
  if (links === undefined) {
    throw new RefusedError("The node does not answer Substrate calls, so hotkeys and UIDs cannot be read.", {
      code: "NoHotkeys",
      hint: "Use a Bittensor node, or rank bare addresses with --without-hotkeys.",
    });
  }
  return { contract: address, netuid, scope, block, positions, links, history: null };
}
