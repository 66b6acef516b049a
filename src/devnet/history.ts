import { type Hash, type Hex, toHex } from "viem";
import type { Engine } from "./engine.ts";
import type { BlockId } from "./params.ts";
import { frontierError } from "./rpc-error.ts";

export interface Block {
  readonly number: Hex;
  readonly hash: Hash;
  readonly timestamp: Hex;
  readonly transactions: readonly Hash[];
}

/** Knows which blocks are the best, the final and the forgotten. EDR keeps them all, so pruning only hides. */
export class History {
  readonly #engine: Engine;
  readonly #finalityLag: number;
  readonly #blocksKept: number;
  #head: number = 0;
  #emptyRuns: { first: number; last: number }[] = [];

  constructor(engine: Engine, finalityLag: number = 0, blocksKept: number = Number.POSITIVE_INFINITY) {
    this.#engine = engine;
    this.#finalityLag = finalityLag;
    this.#blocksKept = blocksKept;
  }

  get head(): number {
    return this.#head;
  }

  get finalized(): number {
    return Math.max(0, this.#head - this.#finalityLag);
  }

  /** The lowest block that is not pruned. A node never prunes its finalized head. */
  get oldest(): number {
    return Math.max(0, Math.min(this.#head - this.#blocksKept + 1, this.finalized));
  }

  async refresh(): Promise<void> {
    this.#head = Number(await this.#engine<Hex>("eth_blockNumber"));
    this.#emptyRuns = this.#emptyRuns.filter(({ last }) => last <= this.#head);
  }

  /** EDR has a wrong state for the inner blocks of one `hardhat_mine`, so they are read at its last. */
  noteEmptyBlocks(count: number): void {
    if (count > 4) this.#emptyRuns.push({ first: this.#head - count + 2, last: this.#head });
  }

  has(height: number): boolean {
    return height >= this.oldest && height <= this.#head;
  }

  /** The height that `id` names, which may be pruned or still to come. Undefined for an unknown hash. */
  async heightOf(id: BlockId): Promise<number | undefined> {
    if (typeof id === "number") return id;
    if (typeof id === "object") {
      const block = await this.#engine<Block | null>("eth_getBlockByHash", id.blockHash, false);
      return block ? Number(block.number) : undefined;
    }
    if (id === "earliest") return 0;
    return id === "finalized" || id === "safe" ? this.finalized : this.#head;
  }

  /** The block at a height up to the head, pruned or not. */
  blockAt(height: number): Promise<Block> {
    return this.#engine<Block>("eth_getBlockByNumber", toHex(height), false);
  }

  /** Null for a block that is unknown or pruned. */
  async find(id: BlockId, withTransactions: boolean = false): Promise<Block | null> {
    const height = await this.heightOf(id);
    if (height === undefined || !this.has(height)) return null;
    return this.#engine<Block>("eth_getBlockByNumber", toHex(height), withTransactions);
  }

  /** The block parameter with which EDR reads the state at `id`. Undefined if that state is pruned. */
  async stateAt(id: BlockId = "latest"): Promise<Hex | "pending" | undefined> {
    if (id === "pending") return id;

    const height = await this.heightOf(id);
    if (height === undefined) throw frontierError("header not found");
    if (height > this.#head) throw frontierError(`Expect block number from id: BlockId::Number(${height})`);
    if (height < this.oldest) return undefined;
    return toHex(this.#emptyRuns.find(({ first, last }) => height >= first && height < last)?.last ?? height);
  }
}
