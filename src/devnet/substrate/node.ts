import type { Address } from "viem";
import type { EvmHalf } from "../evm-half.ts";
import type { Methods } from "../method.ts";
import { Blockchain } from "./blockchain.ts";
import type { Headers } from "./headers.ts";
import { authorMethods } from "./methods/author.ts";
import { chainMethods } from "./methods/chain.ts";
import { developmentMethods } from "./methods/development.ts";
import { runtimeMethods } from "./methods/runtime.ts";
import { storageMethods } from "./methods/storage.ts";
import type { Mirrors } from "./mirrors.ts";
import { Subscriptions } from "./subscriptions.ts";
import { developmentWallets } from "./wallets.ts";

export interface SubstrateNode {
  readonly methods: Methods;
  readonly mirrors: Mirrors;
  onBlocks(firstHeight: number): Promise<void>;
  snapshot(): () => void;
  /** A snapshot from before the node started has no `restore`. */
  revert(restore: (() => void) | undefined): Promise<void>;
}

/** Starts as if it had run since genesis. */
export async function startNode(
  chain: EvmHalf,
  headers: Headers,
  addressesMet: Iterable<Address>,
): Promise<SubstrateNode> {
  const blockchain = new Blockchain(chain, headers, await developmentWallets());
  const subscriptions = new Subscriptions();
  const { mirrors } = blockchain;
  const restoreGenesis = blockchain.snapshot();

  for (const address of addressesMet) await mirrors.meet(address);
  await blockchain.advance();

  const methods: Methods = {
    ...chainMethods(blockchain, subscriptions),
    ...storageMethods(blockchain, subscriptions),
    ...runtimeMethods(blockchain, subscriptions),
    ...authorMethods(blockchain, subscriptions, chain.miner),
    ...developmentMethods(blockchain, subscriptions, chain.miner),
    rpc_methods: () => ({ methods: ["chain_getBlockHash", ...Object.keys(methods)].sort() }),
  };

  return {
    methods,
    mirrors,
    onBlocks: async (firstHeight) => {
      await blockchain.advance(firstHeight);
      await subscriptions.publish();
    },
    snapshot: () => blockchain.snapshot(),
    revert: async (restore = restoreGenesis) => {
      restore();
      await blockchain.advance();
      await mirrors.move();
      await subscriptions.publish();
    },
  };
}
