import type { Chain } from "../chain/chain.ts";
import type { Operation } from "../chain/sending/operation.ts";
import { isSameJson } from "../input/json-text.ts";
import type { MapContract } from "./contract.ts";
import { checkedEntry, entryOf, type MapEntry, nameOf } from "./entry.ts";
import { readEntries } from "./read.ts";
import { type MapSetting, valuesInEffect } from "./settings.ts";
import { changeOf, type MapChange, storeOperation } from "./write.ts";

/** How a map differs from some settings. */
export interface MapDifference {
  changes: MapChange[];
  /** The keys that already hold their value. */
  unchanged: string[];
  /** The keys with no item in effect yet. They are left as they are. */
  notInEffect: string[];
  /** The entries that the settings do not name, and that stay. */
  kept: MapEntry[];
}

export interface SyncOptions {
  /** Delete the entries that have a text key which the settings do not name. */
  prune?: boolean;
  /** Called before the preview, even if there is nothing to send. A resumed sync does not compare again. */
  onDifference?: (difference: MapDifference) => void;
}

export function syncOperation(
  chain: Chain,
  contract: MapContract,
  settings: readonly MapSetting[],
  { prune = false, onDifference }: SyncOptions,
): Operation<MapChange, MapChange> {
  return storeOperation(contract, "map sync", { settings, prune }, async () => {
    const at = await chain.head();
    const [stored, now] = await Promise.all([readEntries({ chain, contract, at }), chain.now(at)]);
    const difference = compare(settings, stored, now, prune);
    onDifference?.(difference);
    return difference.changes;
  });
}

/** Deletions come last, so that a sync which stops midway has not removed a key before adding its successor. */
export function compare(
  settings: readonly MapSetting[],
  stored: readonly MapEntry[],
  now: number,
  prune: boolean,
): MapDifference {
  const difference: MapDifference = { changes: [], unchanged: [], notInEffect: [], kept: [] };
  const values = valuesInEffect(settings, now);
  const unclaimed = new Map(stored.map((entry) => [entry.rawKey, entry]));

  for (const key of new Set(settings.map((setting) => setting.key))) {
    const { rawKey } = nameOf(key);
    const current = unclaimed.get(rawKey);
    unclaimed.delete(rawKey);

    const value = values.get(key);
    if (value === undefined) difference.notInEffect.push(key);
    else if (isSameJson(current?.value ?? "", value)) difference.unchanged.push(key);
    else difference.changes.push(changeOf(checkedEntry(key, value), current?.valueHex));
  }

  for (const entry of unclaimed.values()) {
    if (prune && entry.keyHex !== null) difference.changes.push(changeOf(entryOf(entry, "0x"), entry.valueHex));
    else difference.kept.push(entry);
  }
  return difference;
}
