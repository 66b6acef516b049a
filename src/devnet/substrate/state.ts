import { decodeItem, encodeItem, type Item, storageKey } from "./metadata/codec.ts";
import type { Store } from "./store.ts";

/** The runtime's storage at one height, by item name. Values are in polkadot.js's JSON form. */
export class State {
  readonly height: number;
  readonly #store: Store;

  constructor(store: Store, height: number) {
    this.#store = store;
    this.height = height;
  }

  /** Undefined only for an absent entry of an item that has no default. */
  read<Value>(item: Item, ...keys: unknown[]): Value {
    return decodeItem(item, this.#store.get(storageKey(item, keys), this.height))?.toJSON() as Value;
  }

  /** Undefined deletes. */
  write(item: Item, keys: readonly unknown[], value: unknown): void {
    this.#store.set(storageKey(item, keys), this.height, value === undefined ? undefined : encodeItem(item, value));
  }
}
