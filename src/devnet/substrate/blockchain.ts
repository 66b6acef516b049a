import type { Hash, Hex } from "viem";
import type { Engine } from "../engine.ts";
import type { EvmHalf } from "../evm-half.ts";
import type { History } from "../history.ts";
import { RpcError } from "../rpc-error.ts";
import { allEvents, allExtrinsics, BlockBuilder, type Body, EMPTY_BODY } from "./block.ts";
import { ExtrinsicPool } from "./extrinsic-pool.ts";
import { writeGenesis } from "./genesis.ts";
import type { Headers } from "./headers.ts";
import { encodeItem, storageKey } from "./metadata/codec.ts";
import { Mirrors, mirrorOf } from "./mirrors.ts";
import { TRANSFER_PRECOMPILE } from "./precompile.ts";
import { toAccountInfo } from "./runtime/accounts.ts";
import { credit } from "./runtime/balances.ts";
import { State } from "./state.ts";
import { Store } from "./store.ts";
import type { DevelopmentWallet } from "./wallets.ts";
import { readWithdrawals } from "./withdrawals.ts";

const NUMBER_KEY: Hex = storageKey("System.Number");
const EVENTS_KEY: Hex = storageKey("System.Events");
const NOW_KEY: Hex = storageKey("Timestamp.Now");

/** The Substrate side of each block that the EVM mines. A block in which nothing happens costs nothing. */
export class Blockchain {
  readonly history: History;
  readonly headers: Headers;
  readonly store: Store = new Store();
  readonly pool: ExtrinsicPool;
  readonly mirrors: Mirrors;
  readonly #engine: Engine;
  readonly #bodies: Store<Body, `${number}`> = new Store();
  readonly #inclusions: Store<number> = new Store();
  #withdrawalCount: number = 0;

  constructor({ engine, history }: EvmHalf, headers: Headers, wallets: readonly DevelopmentWallet[]) {
    this.#engine = engine;
    this.history = history;
    this.headers = headers;
    this.pool = new ExtrinsicPool(headers);
    this.mirrors = new Mirrors(engine, history, this.store);
    writeGenesis(new BlockBuilder(this.stateAt(0), this.mirrors), wallets);
  }

  get nextState(): State {
    return this.stateAt(this.history.head + 1);
  }

  stateAt(height: number): State {
    return new State(this.store, height);
  }

  /** The height of a block whose state can be read. The head, without a hash. */
  readableHeight(hash: Hash | undefined): number {
    const height = hash ? this.headers.heightOf(hash) : this.history.head;
    if (height !== undefined && this.history.has(height)) return height;

    const reason = height === undefined ? "Header was not found in the database:" : "State already discarded for";
    throw new RpcError(4003, `Client error: UnknownBlock: ${reason} ${hash}`);
  }

  /** The height of the block that includes an extrinsic. */
  inclusionOf(hash: Hash): number | undefined {
    return this.#inclusions.get(hash);
  }

  async extrinsicsAt(height: number): Promise<Hex[]> {
    return height === 0 ? [] : allExtrinsics(this.#bodyAt(height), await this.#timestampMs(height));
  }

  async read(key: Hex, height: number): Promise<Hex | undefined> {
    if (key === NUMBER_KEY) return encodeItem("System.Number", height);
    if (key === NOW_KEY) return encodeItem("Timestamp.Now", await this.#timestampMs(height));
    if (key === EVENTS_KEY) return height === 0 ? undefined : allEvents(this.#bodyAt(height));

    const id: Hex = `0x${key.slice(-64)}`;
    const mirror = await this.mirrors.account(id, height);
    const isMirrorKey = mirror && key === storageKey("System.Account", [id]);
    return isMirrorKey ? encodeItem("System.Account", toAccountInfo(mirror)) : this.store.get(key, height);
  }

  /**
   * Catches up with the EVM. The waiting extrinsics go into the first new block, if there is one, and each transfer
   * through the precompile is credited in the block that made it.
   */
  async advance(firstNewHeight?: number): Promise<void> {
    const blocks: BlockBuilder[] = [];
    if (firstNewHeight !== undefined) blocks.push(await this.#build(firstNewHeight, (block) => this.#drainPool(block)));

    const withdrawals = await readWithdrawals(this.#engine, this.#withdrawalCount);
    for (const { height, recipient, rao } of withdrawals) {
      blocks.push(await this.#build(height, (block) => credit(block, mirrorOf(TRANSFER_PRECOMPILE), recipient, rao)));
      this.#withdrawalCount++;
    }
    if (withdrawals.length > 0) await this.#engine("hardhat_setBalance", TRANSFER_PRECOMPILE, "0x0");

    await this.mirrors.move(blocks.flatMap(({ credited }) => [...credited]));
  }

  /** Returns a function that restores the present. */
  snapshot(): () => void {
    const restorers = [this.store, this.#bodies, this.#inclusions, this.pool].map((part) => part.snapshot());
    const withdrawalCount = this.#withdrawalCount;
    return () => {
      for (const restore of restorers) restore();
      this.#withdrawalCount = withdrawalCount;
    };
  }

  async #build(height: number, fill: (block: BlockBuilder) => Promise<void>): Promise<BlockBuilder> {
    const block = new BlockBuilder(this.stateAt(height), this.mirrors, this.#bodyAt(height));
    await fill(block);
    if (block.body.events.length > 0) this.#bodies.set(`${height}`, height, block.body);
    return block;
  }

  async #drainPool(block: BlockBuilder): Promise<void> {
    const { state } = block;
    for (let next = this.pool.take(state); next; next = this.pool.take(state)) {
      await block.apply(next);
      this.#inclusions.set(next.hash, state.height, state.height);
    }
  }

  #bodyAt(height: number): Body {
    return this.#bodies.get(`${height}`) ?? EMPTY_BODY;
  }

  async #timestampMs(height: number): Promise<bigint> {
    return BigInt((await this.history.blockAt(height)).timestamp) * 1000n;
  }
}
