import type { ApiPromise } from "@polkadot/api";
import type { Codec } from "@polkadot/types/types";
import { type Hash, type Hex, hexToBytes, isHash, isHex } from "viem";
import { type Chain, orUndefined } from "../chain/chain.ts";
import { despiteLag } from "../chain/retry.ts";
import { blockUnavailable } from "../chain/rpc-error.ts";
import { NodeError, RefusedError } from "../errors.ts";
import { RAO } from "../input/amount.ts";
import { openApi } from "./api.ts";

const MAX_KEYS_PER_CALL = 1000;

/** A call or a storage item, as polkadot.js names it: `subtensorModule.uids`. */
export type RuntimeName = `${string}.${string}`;

/** Its number is the EVM block's, but its hash is not. */
export interface SubstrateBlock {
  number: number;
  hash: Hash;
}

const connections = new WeakMap<Chain, Promise<Substrate>>();

/** Opens the Substrate side of a connection, which it shares with the EVM side. It needs no closing. */
export function connectSubstrate(chain: Chain): Promise<Substrate> {
  return remember(connections, chain, async () => new Substrate(chain, await openApi(chain.transport)));
}

/** A chain's Substrate side. It follows runtime upgrades, and reads each block by that block's own metadata. */
export class Substrate {
  readonly chain: Chain;
  #api: ApiPromise;
  readonly #runtimes = new Map<number, Promise<ApiPromise>>();
  readonly #versions = new WeakMap<SubstrateBlock, Promise<number>>();

  /** @internal */
  constructor(chain: Chain, api: ApiPromise) {
    this.chain = chain;
    this.#api = api;
    this.#runtimes.set(specVersionOf(api), Promise.resolve(api));
  }

  /**
   * The newest runtime that a read has met, for its calls and constants.
   * @internal
   */
  get api(): ApiPromise {
    return this.#api;
  }

  /** @internal */
  request(method: string, ...params: unknown[]): Promise<unknown> {
    return this.chain.transport.request(method, params);
  }

  async head(tag: "latest" | "finalized" = "latest"): Promise<SubstrateBlock> {
    return (tag === "latest" ? await this.#latestByState() : undefined) ?? this.#headByHeader(tag);
  }

  /** A read that names no block says which it was made at, so one call gives both the hash and the number. */
  async #latestByState(): Promise<SubstrateBlock | undefined> {
    const key = find(this.#api.query, "system.number")?.key();
    const sets = key && (await orUndefined(this.request("state_queryStorageAt", [key])));
    const { block: hash, changes } = Object(Object(sets)[0]);
    const value = changes?.[0]?.[1];
    if (!isHash(String(hash)) || !isHex(value)) return undefined;
    return { number: Number(decode(this.#api, "system.number", value).toString()), hash };
  }

  async #headByHeader(tag: "latest" | "finalized"): Promise<SubstrateBlock> {
    const hash = String(await this.request(tag === "latest" ? "chain_getBlockHash" : "chain_getFinalizedHead"));
    if (!isHash(hash)) throw blockUnavailable(`${tag} block`);
    const number = await despiteLag(
      `${tag} block`,
      async () => Object(await this.request("chain_getHeader", hash)).number,
    );
    return { number: Number(number), hash };
  }

  async block(number: number): Promise<SubstrateBlock> {
    const hash = String(await this.request("chain_getBlockHash", number));
    if (!isHash(hash)) throw blockUnavailable(`block ${number}`);
    return { number, hash };
  }

  /** @internal */
  async specVersion(at?: SubstrateBlock): Promise<number> {
    const { specVersion } = Object(await this.request("state_getRuntimeVersion", ...(at ? [at.hash] : [])));
    if (!Number.isSafeInteger(specVersion)) throw blockUnavailable("runtime version");
    return specVersion;
  }

  /**
   * One stored value. It is undefined if none is stored: the item's default is never put in its place.
   * @internal
   */
  async read<T extends Codec>(item: RuntimeName, keys: unknown[], at: SubstrateBlock): Promise<T | undefined> {
    return (await this.readMany<T>(item, [keys], at))[0];
  }

  /**
   * One stored value, or else the default that the runtime itself would read.
   * @internal
   */
  async readOrDefault<T extends Codec>(item: RuntimeName, keys: unknown[], at: SubstrateBlock): Promise<T> {
    const stored = await this.read<T>(item, keys, at);
    return stored ?? decode<T>(this.#api, item, lookUp(this.#api.query, item).creator.meta.fallback.toHex());
  }

  /** @internal */
  async readMany<T extends Codec>(
    item: RuntimeName,
    keyLists: readonly unknown[][],
    at: SubstrateBlock,
  ): Promise<(T | undefined)[]> {
    const keysBy = (api: ApiPromise): Hex[] => keyLists.map((list) => lookUp(api.query, item).key(...list) as Hex);
    // The runtime hardly ever changes, so the values are asked for in the same request as its version.
    const expected = this.#api;
    const [values, api] = await Promise.all([this.#query(keysBy(expected), at), this.#runtimeAt(at)]);

    return (api === expected ? values : await this.#query(keysBy(api), at)).map((value) => {
      // A node lists an unset key too, with null. One that it leaves out was not read.
      if (value === null) return undefined;
      if (!isHex(value)) throw blockUnavailable(`answer for ${item} at block ${at.number}`);
      return decode<T>(api, item, value);
    });
  }

  /**
   * As `readMany`, for an item that only some runtimes have. Nothing is stored if that block's runtime lacks it.
   * @internal
   */
  async readIfSupported<T extends Codec>(
    item: RuntimeName,
    keyLists: readonly unknown[][],
    at: SubstrateBlock,
  ): Promise<(T | undefined)[]> {
    const early = find(this.#api.query, item) && this.readMany<T>(item, keyLists, at);
    early?.catch(() => {});
    if (find((await this.#runtimeAt(at)).query, item) === undefined) return keyLists.map(() => undefined);
    return early ?? this.readMany<T>(item, keyLists, at);
  }

  /**
   * An account's next nonce, and its free balance in wei, the existential deposit included.
   * @internal
   */
  async account(address: string, at: SubstrateBlock): Promise<{ nonce: number; free: bigint }> {
    const info = await this.readOrDefault<Codec & { nonce: Codec; data: { free: Codec } }>(
      "system.account",
      [address],
      at,
    );
    return { nonce: Number(info.nonce.toString()), free: BigInt(info.data.free.toString()) * RAO };
  }

  /**
   * The bytes of a call. Amounts are in rao here, and a call inside another is given as these bytes.
   * @internal
   */
  encodeCall(name: RuntimeName, ...args: unknown[]): Hex {
    return lookUp(this.#api.tx, name)(...args).method.toHex();
  }

  async #query(keys: Hex[], at: SubstrateBlock): Promise<unknown[]> {
    const calls: Promise<unknown>[] = [];
    for (let start = 0; start < keys.length; start += MAX_KEYS_PER_CALL) {
      calls.push(this.request("state_queryStorageAt", keys.slice(start, start + MAX_KEYS_PER_CALL), at.hash));
    }
    const changes = (await Promise.all(calls)).flat().flatMap((set) => Object(set).changes ?? []);
    const values = new Map(changes.filter(Array.isArray).map(([key, value]) => [key, value as unknown]));
    return keys.map((key) => values.get(key));
  }

  async #runtimeAt(at: SubstrateBlock): Promise<ApiPromise> {
    const version = await remember(this.#versions, at, () => this.specVersion(at));
    const api = await remember(this.#runtimes, version, () => openApi(this.chain.transport, at.hash));
    if (version > specVersionOf(this.#api)) this.#api = api;
    return api;
  }
}

/** Callers share one answer. A failure is not kept. */
function remember<Key, T>(
  cache: Pick<Map<Key, Promise<T>>, "get" | "delete"> & { set(key: Key, value: Promise<T>): unknown },
  key: Key,
  ask: () => Promise<T>,
): Promise<T> {
  const answer = cache.get(key) ?? ask();
  cache.set(key, answer);
  answer.catch(() => cache.delete(key));
  return answer;
}

function find<T>(pallets: Record<string, Record<string, T>>, name: RuntimeName): T | undefined {
  const [pallet = "", member = ""] = name.split(".");
  return pallets[pallet]?.[member];
}

function lookUp<T>(pallets: Record<string, Record<string, T>>, name: RuntimeName): T {
  const found = find(pallets, name);
  if (found !== undefined) return found;
  throw new RefusedError(`This chain's runtime has no ${name}.`, {
    code: "UnsupportedRuntime",
    hint: "Check that the node is a current Subtensor node, and upgrade Surety.",
  });
}

function decode<T extends Codec>(api: ApiPromise, item: RuntimeName, value: Hex): T {
  const { registry } = api;
  const { type } = lookUp(api.query, item).creator.meta;
  const typeName = registry.createLookupType(type.isMap ? type.asMap.value : type.asPlain);
  try {
    const bytes = hexToBytes(value);
    const decoded = registry.createTypeUnsafe<T>(typeName, [bytes]);
    if (decoded.encodedLength > bytes.length) throw new RangeError("polkadot.js has padded a short value with zeros.");
    return decoded;
  } catch (cause) {
    throw new NodeError(`The node's value of ${item} does not fit its own metadata.`, {
      code: "BadStorage",
      hint: "The runtime may just have been upgraded: run this again.",
      cause,
    });
  }
}

export function specVersionOf(api: ApiPromise): number {
  return api.runtimeVersion.specVersion.toNumber();
}
