import type { Address } from "viem";
import type { EvmHalf } from "../evm-half.ts";
import type { Method } from "../method.ts";
import type { Headers } from "./headers.ts";
import type { SubstrateNode } from "./node.ts";

const METHOD_NAME: RegExp = /^(author|chain|devnet|payment|rpc|state|system)_/;

/** All that the EVM half knows of the Substrate half, whose libraries load only when one of its methods is called. */
export class SubstrateHalf {
  readonly #chain: EvmHalf;
  readonly #addressesMet: Set<Address> = new Set();
  readonly #snapshots: Map<bigint, () => void> = new Map();
  #headers: Headers | undefined;
  #node: SubstrateNode | undefined;

  constructor(chain: EvmHalf) {
    this.#chain = chain;
    chain.miner.onBlocks(async (first) => this.#node?.onBlocks(first));
  }

  get isLoaded(): boolean {
    return this.#node !== undefined;
  }

  async headers(): Promise<Headers> {
    this.#headers ??= await (await import("./headers.ts")).Headers.create();
    return this.#headers;
  }

  async findMethod(name: string): Promise<Method | undefined> {
    if (!METHOD_NAME.test(name)) return undefined;

    if (!this.#node) {
      const { startNode } = await import("./node.ts");
      this.#node = await startNode(this.#chain, await this.headers(), this.#addressesMet);
    }
    return this.#node.methods[name];
  }

  /** A mirror does not reveal its address, so what was sent to one reaches the EVM only once the address is met. */
  async meet(...addresses: (Address | null | undefined)[]): Promise<void> {
    for (const address of addresses) {
      if (!address) continue;
      if (this.#node) await this.#node.mirrors.meet(address);
      else this.#addressesMet.add(address);
    }
  }

  /** The wei that an address owned at a height, but that had not reached the EVM by then. */
  unmovedWei(address: Address, height: number): bigint {
    return this.#node?.mirrors.unmovedWei(address, height) ?? 0n;
  }

  snapshot(id: bigint): void {
    if (this.#node) this.#snapshots.set(id, this.#node.snapshot());
  }

  /** Follows the EVM back to a snapshot. */
  async revert(id: bigint): Promise<void> {
    this.#headers?.forgetAfter(this.#chain.history.head);
    await this.#node?.revert(this.#snapshots.get(id));
  }
}
