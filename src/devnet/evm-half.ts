import type { Engine } from "./engine.ts";
import type { History } from "./history.ts";
import type { Miner } from "./miner.ts";

/** The parts of the EVM half that the Substrate half works with. */
export interface EvmHalf {
  readonly engine: Engine;
  readonly history: History;
  readonly miner: Miner;
}
