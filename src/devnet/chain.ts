import type { DevelopmentAccount } from "./accounts.ts";
import { type Engine, startEngine } from "./engine.ts";
import { History } from "./history.ts";
import { Miner } from "./miner.ts";
import type { DevnetOptions } from "./options.ts";
import { Pool } from "./pool.ts";

/** The parts that the RPC methods work on. */
export interface Chain {
  readonly engine: Engine;
  readonly history: History;
  readonly pool: Pool;
  readonly miner: Miner;
}

export async function startChain(accounts: readonly DevelopmentAccount[], options: DevnetOptions): Promise<Chain> {
  const pool = new Pool(await startEngine(accounts));
  const engine: Engine = (method, ...params) => pool.callRecovering(method, ...params);
  const history = new History(engine, options.finalityLag, options.prune || undefined);
  const miner = new Miner(engine, history, pool, !options.blockTimeMs);

  // Clients tell one run of a local chain from the next by block 1, so it exists from the start.
  await miner.mine();
  return { engine, history, pool, miner };
}
