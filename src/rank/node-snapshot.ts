import type { Address } from "viem";
import { readSubnetLinks } from "../bridge/subnet-links.ts";
import type { Block, Chain } from "../chain/chain.ts";
import { RefusedError } from "../errors.ts";
import { openLedger } from "../ledger/kinds.ts";
import type { RankSnapshot } from "./types.ts";

/** What `rank` needs, read from a node at one block. A node has no history of slashes to give. */
export async function readNodeSnapshot(
  chain: Chain,
  address: Address,
  { at, withoutHotkeys }: { at?: Block; withoutHotkeys?: boolean } = {},
): Promise<RankSnapshot> {
  const [ledger, block] = await Promise.all([openLedger(chain, address), at ?? chain.head()]);
  const settings = ledger.settings(block);
  const subnet = async (): Promise<number> => (await settings).netuid;
  const [{ netuid, scope }, positions, links] = await Promise.all([
    settings,
    ledger.positions(block),
    withoutHotkeys ? null : readSubnetLinks(chain, subnet(), block.number),
  ]);
  if (links === undefined) {
    throw new RefusedError("The node does not answer Substrate calls, so hotkeys and UIDs cannot be read.", {
      code: "NoHotkeys",
      hint: "Use a Bittensor node, or rank bare addresses with --without-hotkeys.",
    });
  }
  return { contract: address, netuid, scope, block, positions, links, history: null };
}
