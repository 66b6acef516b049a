import type { ApiPromise } from "@polkadot/api";
import type { QueryableStorageEntry } from "@polkadot/api/types";
import type { Codec } from "@polkadot/types/types";
import { type Hash, type Hex, hexToBytes, isHash, isHex } from "viem";
import type { Chain } from "../../chain/chain.ts";
import { NodeError, RefusedError } from "../../errors.ts";
import { RAO } from "../../input/amount.ts";
import { openApi } from "./api.ts";

const MAX_KEYS_PER_CALL = 1000;

/** A call or a storage item, as polkadot.js names it: `subtensorModule.uids`. */
export type RuntimeName = `${string}.${string}`;

/** Its number is the EVM block's, but its hash is not. */
export interface SubstrateBlock {
  number: number;
  hash: Hash;
}

const connections = new WeakMap<Chain, Substrate>();

/** Opens the Substrate side of a connection, which it shares with the EVM side. It needs no closing. */
export async function connectSubstrate(chain: Chain): Promise<Substrate> {
  const substrate = connections.get(chain) ?? new Substrate(chain, await openApi(chain.transport));
  connections.set(chain, substrate);
  return substrate;
}

/** Reads storage and encodes calls by the node's own metadata. Reads made together share one HTTP request. */
export class Substrate {
  readonly chain: Chain;
  /** For its types and constants. */
  readonly api: ApiPromise;

  constructor(chain: Chain, api: ApiPromise) {
    this.chain = chain;
    this.api = api;
  }

  request(method: string, ...params: unknown[]): Promise<unknown> {
    return this.chain.transport.request(method, params);
  }

  async head(tag: "latest" | "finalized" = "latest"): Promise<SubstrateBlock> {
    const hash = await this.request(tag === "latest" ? "chain_getBlockHash" : "chain_getFinalizedHead");
    if (!isHash(String(hash))) throw unavailable(`${tag} block`);
    const { number } = Object(await this.request("chain_getHeader", hash));
    if (number === undefined) throw unavailable(`${tag} block`);
    return { number: Number(number), hash: hash as Hash };
  }

  async block(number: number): Promise<SubstrateBlock> {
    const hash = await this.request("chain_getBlockHash", number);
    if (!isHash(String(hash))) throw unavailable(`block ${number}`);
    return { number, hash: hash as Hash };
  }

  /** One stored value. It is undefined if none is stored: the item's default is never put in its place. */
  async read<T extends Codec>(item: RuntimeName, keys: unknown[], at: SubstrateBlock): Promise<T | undefined> {
    return (await this.readMany<T>(item, [keys], at))[0];
  }

  /** One stored value, or else the default that the runtime itself would read. */
  async readOrDefault<T extends Codec>(item: RuntimeName, keys: unknown[], at: SubstrateBlock): Promise<T> {
    return (
      (await this.read<T>(item, keys, at)) ?? this.decode<T>(item, this.#entry(item).creator.meta.fallback.toHex())
    );
  }

  async readMany<T extends Codec>(
    item: RuntimeName,
    keyLists: readonly unknown[][],
    at: SubstrateBlock,
  ): Promise<(T | undefined)[]> {
    const keys = keyLists.map((list) => this.storageKey(item, list));
    const calls: Promise<unknown>[] = [];
    for (let start = 0; start < keys.length; start += MAX_KEYS_PER_CALL) {
      calls.push(this.request("state_queryStorageAt", keys.slice(start, start + MAX_KEYS_PER_CALL), at.hash));
    }
    const changes = (await Promise.all(calls)).flat().flatMap((set) => Object(set).changes ?? []);
    const values = new Map(changes.filter(Array.isArray).map(([key, value]) => [key, value as unknown]));

    return keys.map((key) => {
      // A node lists an unset key too, with null. One that it leaves out was not read.
      const value = values.get(key);
      if (value === null) return undefined;
      if (!isHex(value)) throw unavailable(`answer for ${item} at block ${at.number}`);
      return this.decode<T>(item, value);
    });
  }

  /** An account's next nonce, and its free balance in wei, the existential deposit included. */
  async account(address: string, at: SubstrateBlock): Promise<{ nonce: number; free: bigint }> {
    const info = await this.readOrDefault<Codec & { nonce: Codec; data: { free: Codec } }>(
      "system.account",
      [address],
      at,
    );
    return { nonce: Number(info.nonce.toString()), free: BigInt(info.data.free.toString()) * RAO };
  }

  storageKey(item: RuntimeName, keys: unknown[]): Hex {
    return this.#entry(item).key(...keys) as Hex;
  }

  decode<T extends Codec>(item: RuntimeName, value: Hex): T {
    const { registry } = this.api;
    const { type } = this.#entry(item).creator.meta;
    const typeName = registry.createLookupType(type.isMap ? type.asMap.value : type.asPlain);
    try {
      return registry.createTypeUnsafe<T>(typeName, [hexToBytes(value)]);
    } catch (cause) {
      throw new NodeError(`The node's value of ${item} does not fit its own metadata.`, {
        code: "BadStorage",
        hint: "The runtime may just have been upgraded: run this again.",
        cause,
      });
    }
  }

  /** The bytes of a call. Amounts are in rao here, and a call inside another is given as these bytes. */
  encodeCall(name: RuntimeName, ...args: unknown[]): Hex {
    return lookUp(this.api.tx, name)(...args).method.toHex();
  }

  #entry(item: RuntimeName): QueryableStorageEntry<"promise"> {
    return lookUp(this.api.query, item);
  }
}

function lookUp<T>(pallets: Record<string, Record<string, T>>, name: RuntimeName): T {
  const [pallet = "", member = ""] = name.split(".");
  const found = pallets[pallet]?.[member];
  if (found !== undefined) return found;
  throw new RefusedError(`This chain's runtime has no ${name}.`, {
    code: "UnsupportedRuntime",
    hint: "Check that the node is a current Subtensor node, and upgrade Surety.",
  });
}

export function unavailable(what: string): NodeError {
  return new NodeError(`The node has no ${what}.`, {
    code: "BlockUnavailable",
    hint: "It is behind, or has pruned that block: try again, or use another node.",
  });
}
