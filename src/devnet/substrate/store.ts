import type { Hex } from "viem";

interface Version<Value> {
  readonly height: number;
  readonly value: Value | undefined;
}

/** A map that remembers what it held at every height, and can take back its latest writes. */
export class Store<Value = Hex, Key extends string = Hex> {
  readonly #versions: Map<Key, Version<Value>[]> = new Map();
  readonly #writes: Key[] = [];
  #sortedKeys: Key[] = [];

  get(key: Key, height: number = Number.POSITIVE_INFINITY): Value | undefined {
    return this.#versions.get(key)?.findLast((version) => version.height <= height)?.value;
  }

  /** Undefined deletes. A key's heights must not decrease. */
  set(key: Key, height: number, value: Value | undefined): void {
    const versions = this.#versions.get(key) ?? [];
    versions.push({ height, value });
    this.#versions.set(key, versions);
    this.#writes.push(key);
  }

  /** The keys that start with `prefix` and come after `after`, in order. */
  keys(prefix: string, after: string, height: number): Key[] {
    if (this.#sortedKeys.length < this.#versions.size) this.#sortedKeys = [...this.#versions.keys()].sort();
    return this.#sortedKeys.filter(
      (key) => key.startsWith(prefix) && key > after && this.get(key, height) !== undefined,
    );
  }

  /** Returns a function that takes back every write made from now on. */
  snapshot(): () => void {
    const writeCount = this.#writes.length;
    return () => {
      for (const key of this.#writes.splice(writeCount)) this.#versions.get(key)?.pop();
    };
  }
}
