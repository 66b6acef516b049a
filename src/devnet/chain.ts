import type { Hash } from "viem";
import type { DevelopmentAccount } from "./accounts.ts";
import { type Engine, startEngine } from "./engine.ts";
import { hideTransactions } from "./hidden-transactions.ts";
import { History } from "./history.ts";
import { Miner } from "./miner.ts";
import type { DevnetOptions } from "./options.ts";
import { Pool } from "./pool.ts";
import { SubstrateHalf } from "./substrate/half.ts";

/** The parts that the RPC methods work on. */
export interface Chain {
  readonly engine: Engine;
  readonly history: History;
  readonly pool: Pool;
  readonly miner: Miner;
  /** The transactions that `devnet_evmCall` made. */
  readonly hidden: Set<Hash>;
  readonly substrate: SubstrateHalf;
}

export async function startChain(accounts: readonly DevelopmentAccount[], options: DevnetOptions): Promise<Chain> {
  const pool = new Pool(await startEngine(accounts));
  const hidden = new Set<Hash>();
  const engine = hideTransactions((method, ...params) => pool.callRecovering(method, ...params), hidden);
  const history = new History(engine, options.finalityLag, options.prune || undefined);
  const miner = new Miner(engine, history, pool, !options.blockTimeMs);
  const substrate = new SubstrateHalf({ engine, history, miner });
  await substrate.meet(...accounts.map(({ address }) => address));

  // Clients tell one run of a local chain from the next by block 1, so it exists from the start.
  await miner.mine();
  return { engine, history, pool, miner, hidden, substrate };
}
