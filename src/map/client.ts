import type { Address } from "viem";
import type { Block } from "../chain/chain.ts";
import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import { type CallOptions, type ReadOptions, UpgradeableClient } from "../deployment/client.ts";
import { parseAddress } from "../input/identifiers.ts";
import { type MapContract, mapAt } from "./contract.ts";
import { checkedEntry, type MapEntry, type MapKey, nameOf } from "./entry.ts";
import { type HistoryQuery, type MapHistory, readHistory } from "./history.ts";
import { type MapRoles, readEntries, readNamed, readRoles, type Source } from "./read.ts";
import type { MapSetting } from "./settings.ts";
import { type SyncOptions, syncOperation } from "./sync.ts";
import { type MapChange, setOperation } from "./write.ts";

export interface MapInput {
  key: MapKey;
  /** An empty value deletes. */
  value: string | Uint8Array;
}

export type MapWriteOptions = SendOptions<MapChange, MapChange>;

/**
 * One Map contract. Each read is made at one block, and a failed one throws. A write takes one item or a list, and is
 * one atomic transaction unless the list needs more gas than that can have.
 */
export class MapClient extends UpgradeableClient {
  readonly #contract: MapContract = mapAt(this.address);

  /** Null if the key has no value. */
  async get(key: MapKey, options?: ReadOptions): Promise<MapEntry | null> {
    const [entry = null] = await this.getMany([key], options);
    return entry;
  }

  async getMany(keys: readonly MapKey[], { at }: ReadOptions = {}): Promise<(MapEntry | null)[]> {
    const entries = await readNamed(await this.#source(at), keys.map(nameOf));
    return entries.map((entry) => (entry.valueHex === "0x" ? null : entry));
  }

  /** Every entry, in order of key. It reads state, so a node that prunes has them all. */
  async list({ at }: ReadOptions = {}): Promise<MapEntry[]> {
    return readEntries(await this.#source(at));
  }

  /** The writes that the node's logs show. Look at `gaps` before taking them for all. */
  async history(query: HistoryQuery = {}): Promise<MapHistory> {
    return readHistory(await this.#source(), query);
  }

  async roles({ at }: ReadOptions = {}): Promise<MapRoles> {
    return readRoles(await this.#source(at));
  }

  async set(inputs: MapInput | readonly MapInput[], options?: MapWriteOptions): Promise<Outcome<MapChange>> {
    const entries = [inputs].flat().map(({ key, value }) => checkedEntry(key, value));
    return this.sender.send(setOperation(this.chain, this.#contract, entries), options);
  }

  async delete(keys: MapKey | readonly MapKey[], options?: MapWriteOptions): Promise<Outcome<MapChange>> {
    const inputs = [keys].flat().map((key) => ({ key, value: "" }));
    return this.set(inputs, options);
  }

  /** Writes the settings in effect, by the chain's clock, whose stored values differ. */
  async sync(
    settings: readonly MapSetting[],
    options: SyncOptions & MapWriteOptions = {},
  ): Promise<Outcome<MapChange>> {
    return this.sender.send(syncOperation(this.chain, this.#contract, settings, options), options);
  }

  async addWriter(writer: Address, options?: CallOptions): Promise<Outcome<never>> {
    return this.call(this.#contract, "addWriter", [parseAddress(writer)], options);
  }

  async removeWriter(writer: Address, options?: CallOptions): Promise<Outcome<never>> {
    return this.call(this.#contract, "removeWriter", [parseAddress(writer)], options);
  }

  async #source(at?: Block): Promise<Source> {
    return { chain: this.chain, contract: this.#contract, at: at ?? (await this.chain.head()) };
  }
}
