import type { Hash, Hex } from "viem";
import { type Methods, method } from "../../method.ts";
import type { Miner } from "../../miner.ts";
import type { Blockchain } from "../blockchain.ts";
import { decodeExtrinsic } from "../runtime/extrinsic.ts";
import type { News, Subscriptions } from "../subscriptions.ts";
import { account, lowerCaseBytes } from "./params.ts";

export function authorMethods(blockchain: Blockchain, subscriptions: Subscriptions, miner: Miner): Methods {
  const { pool, headers, history } = blockchain;

  async function submit(bytes: Hex): Promise<{ hash: Hash; status: string | undefined }> {
    const extrinsic = decodeExtrinsic(bytes);
    pool.add(extrinsic, blockchain.nextState);

    const status = pool.statusOf(extrinsic.hash, blockchain.nextState);
    if (miner.isInstant && status === "ready") await miner.mine();
    return { hash: extrinsic.hash, status };
  }

  /** One that is neither waiting nor included has been dropped. */
  function statusesOf(hash: Hash): unknown[] {
    const waiting = pool.statusOf(hash, blockchain.nextState);
    const height = blockchain.inclusionOf(hash);
    if (waiting || height === undefined) return [waiting ?? "invalid"];

    const block = headers.hashAt(height);
    return height <= history.finalized ? [{ inBlock: block }, { finalized: block }] : [{ inBlock: block }];
  }

  async function watch(bytes: Hex): Promise<News> {
    const { hash, status } = await submit(bytes);
    const told = new Set<string>();
    return () =>
      [status, ...statusesOf(hash)].filter((each) => {
        const text = JSON.stringify(each);
        return !told.has(text) && told.add(text);
      });
  }

  return {
    author_submitExtrinsic: method([lowerCaseBytes], async ([bytes]) => (await submit(bytes)).hash),
    author_submitAndWatchExtrinsic: method([lowerCaseBytes], ([bytes], connection) =>
      subscriptions.subscribe(connection, "author_extrinsicUpdate", () => watch(bytes)),
    ),
    author_unwatchExtrinsic: subscriptions.unsubscribe,
    author_pendingExtrinsics: () =>
      pool.waiting
        .filter(({ hash }) => pool.statusOf(hash, blockchain.nextState) === "ready")
        .map(({ bytes }) => bytes),
    system_accountNextIndex: method([account], ([signer]) => pool.nextNonce(signer, blockchain.nextState)),
  };
}
