import type { Engine } from "./engine.ts";
import type { History } from "./history.ts";
import type { Pool } from "./pool.ts";

/** Told the height of the first new block, each time the chain grows. */
export type BlockListener = (firstHeight: number) => Promise<void>;

/** Everything that adds or removes blocks goes through here, which keeps the history and the pool in step. */
export class Miner {
  /** Whether a transaction is mined on arrival rather than at the next tick of a block timer. */
  readonly isInstant: boolean;
  readonly #engine: Engine;
  readonly #history: History;
  readonly #pool: Pool;
  readonly #listeners: BlockListener[] = [];

  constructor(engine: Engine, history: History, pool: Pool, isInstant: boolean) {
    this.isInstant = isInstant;
    this.#engine = engine;
    this.#history = history;
    this.#pool = pool;
  }

  onBlocks(listener: BlockListener): void {
    this.#listeners.push(listener);
  }

  async mine(): Promise<void> {
    await this.alter("evm_mine");
  }

  /** On an instant chain, mines until only transactions behind a nonce gap are left. */
  async settle(): Promise<void> {
    while (this.isInstant && (await this.#pool.hasReady())) {
      const waiting = this.#pool.size;
      await this.mine();
      if (this.#pool.size === waiting) return;
    }
  }

  /** Calls an EDR method that may move the head or change the pool. */
  async alter(method: string, ...params: unknown[]): Promise<unknown> {
    const previousHead = this.#history.head;
    try {
      return await this.#engine(method, ...params);
    } finally {
      await this.#history.refresh();
      await this.#pool.refresh();
      if (this.#history.head > previousHead) {
        for (const listener of this.#listeners) await listener(previousHead + 1);
      }
    }
  }
}
