import { decorateStorage, Metadata, TypeRegistry } from "@polkadot/types";
import type { StorageEntry } from "@polkadot/types/primitive/types";
import type { Codec } from "@polkadot/types/types";
import { compactStripLength, hexToU8a, u8aToHex } from "@polkadot/util";
import type { Hex } from "viem";
import { generateMetadata } from "./generate.ts";
import { EXTENSIONS } from "./types.ts";

/** A storage item's name, such as `System.Account`. */
export type Item = `${string}.${string}`;

export const METADATA: Hex = generateMetadata();
export const registry: TypeRegistry = new TypeRegistry();

const metadata: Metadata = new Metadata(registry, METADATA);
// The registry prints a warning for an extension that it does not know. It goes by its own for those that it does.
const extensions = Object.fromEntries(Object.keys(EXTENSIONS).map((name) => [name, { extrinsic: {}, payload: {} }]));
registry.setMetadata(metadata, undefined, extensions);

const entries: Map<Item, StorageEntry> = new Map(
  Object.values(decorateStorage(registry, metadata.asLatest, metadata.version))
    .flatMap((pallet) => Object.values(pallet))
    .map((entry) => [`${entry.prefix}.${entry.meta.name}`, entry]),
);

export function encode(type: string, value: unknown): Hex {
  return u8aToHex(registry.createType(type, value).toU8a());
}

export function storageKey(item: Item, keys: readonly unknown[] = []): Hex {
  return u8aToHex(compactStripLength(entryOf(item)(...keys))[1]);
}

export function encodeItem(item: Item, value: unknown): Hex {
  return encode(valueTypeOf(item), value);
}

/** Without bytes, gives the item's default, or undefined if it has none. */
export function decodeItem(item: Item, bytes: Hex | undefined): Codec | undefined {
  const { modifier, fallback } = entryOf(item).meta;
  if (bytes === undefined && modifier.isOptional) return undefined;
  return registry.createType(valueTypeOf(item), hexToU8a(bytes ?? fallback.toHex()));
}

/** The name of the type that a runtime API returns. Each of ours has one method. */
export function outputTypeOf(api: string): string {
  const method = metadata.asLatest.apis.find(({ name }) => name.eq(api))?.methods[0];
  if (!method) throw new Error(`The metadata has no ${api}`);
  return registry.createLookupType(method.output);
}

function valueTypeOf(item: Item): string {
  const { type } = entryOf(item).meta;
  return registry.createLookupType(type.isMap ? type.asMap.value : type.asPlain);
}

function entryOf(item: Item): StorageEntry {
  const entry = entries.get(item);
  if (!entry) throw new Error(`The metadata has no ${item}`);
  return entry;
}
