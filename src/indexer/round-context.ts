import type { Address } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import type { WaitOptions } from "../chain/logs/waiter.ts";
import type { BlockRange } from "../chain/logs.ts";
import type { IndexerOptions } from "./options.ts";
import type { View } from "./view.ts";

/** What the work up to one finalized block has in common. */
export interface Round {
  chain: Chain;
  view: View;
  head: Block;
  options: IndexerOptions;
  checkChain(): Promise<void>;
  onNodeError(): void;
  /** Told of each piece that is written. */
  onPiece(): void;
  waiting: WaitOptions;
  /** For each contract, the latest run of blocks in which this indexer has checked every header. */
  scanned: Map<Address, BlockRange>;
}
