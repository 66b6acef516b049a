import { type Address, type Hex, parseAbi } from "viem";
import type { Block, Chain } from "../chain/chain.ts";
import { ifTooLarge } from "../chain/pages.ts";
import { RpcError } from "../chain/rpc-error.ts";
import { NodeError } from "../errors.ts";
import type { MapContract } from "./contract.ts";
import { type EntryName, entryOf, type MapEntry, storedEntry } from "./entry.ts";

/** A page of short entries takes about a fifth of the gas that Subtensor gives a call. */
const ENTRIES_PER_PAGE = 1000;
/** A page is at most 2.4 MB of hex, and a Substrate node sends at most 15 MB in one reply. */
const PAGES_AT_ONCE = 5;

/** `entries` with its text key as `bytes`, which is encoded as `string` is, and decoded without loss. */
const exactAbi = parseAbi([
  "function entries(uint256 offset, uint256 limit) view returns ((bytes32 rawKey, bytes key, bytes value)[])",
]);

/** Where to read: a contract, as it was at one block. */
export interface Source {
  chain: Chain;
  contract: MapContract;
  at: Block;
}

export interface MapRoles {
  owner: Address;
  writers: Address[];
}

type ReadPage<T> = (offset: number, limit: number) => Promise<readonly T[]>;

export async function readRoles({ chain, contract, at }: Source): Promise<MapRoles> {
  const [owner, writers] = await Promise.all([
    chain.read(contract, "ADMIN", [], at),
    chain.read(contract, "writers", [], at),
  ]);
  return { owner, writers: [...writers] };
}

/** The entries of these names, in order. One that is missing has an empty value. */
export async function readNamed(source: Source, names: readonly EntryName[]): Promise<MapEntry[]> {
  const { chain, contract, at } = source;
  const rawKeys = names.map(({ rawKey }) => rawKey);
  const values = await readPages<Hex>(
    chain.read(contract, "entryCount", [], at).then(() => names.length),
    (offset, limit) => chain.read(contract, "valueRawBatch", [rawKeys.slice(offset, offset + limit)], at),
  );
  return names.map((name, index) => entryOf(name, values[index] as Hex));
}

/** Every entry: those with a text key in the order of its bytes, then the rest by raw key. */
export async function readEntries({ chain, contract, at }: Source): Promise<MapEntry[]> {
  const exact = { ...contract, abi: exactAbi };
  const stored = await readPages(chain.read(contract, "entryCount", [], at).then(Number), (offset, limit) =>
    chain.read(exact, "entries", [BigInt(offset), BigInt(limit)], at),
  );
  const place = ({ keyHex, rawKey }: MapEntry): string => keyHex ?? `raw ${rawKey}`;
  return stored.map(storedEntry).sort((a, b) => (place(a) < place(b) ? -1 : 1));
}

/**
 * Reads a list in pages, and narrows them when they take more gas than the node gives a call. `pendingCount` travels
 * with the first page, and must come from the contract: that it answers is what shows a failed page to be too large.
 */
async function readPages<T>(pendingCount: Promise<number>, readPage: ReadPage<T>): Promise<T[]> {
  const [count, first] = await Promise.all([pendingCount, readPage(0, ENTRIES_PER_PAGE).catch(ifTooLarge)]);
  const items: T[] = [];
  let limit = ENTRIES_PER_PAGE;
  let pages = [first];
  for (;;) {
    for (const page of pages) {
      const expected = Math.min(limit, count - items.length);
      if (page instanceof Error) {
        if (expected <= 1) throw unreadable(page);
        limit = Math.ceil(expected / PAGES_AT_ONCE);
        break;
      }
      if (page.length !== expected) throw unreadable();
      items.push(...page);
    }
    if (items.length === count) return items;

    if (!pages.some((page) => page instanceof Error)) limit = Math.min(2 * limit, ENTRIES_PER_PAGE);
    const length = Math.min(PAGES_AT_ONCE, Math.ceil((count - items.length) / limit));
    const offsets = Array.from({ length }, (_, index) => items.length + index * limit);
    pages = await Promise.all(offsets.map((offset) => readPage(offset, limit).catch(ifTooLarge)));
  }
}

function unreadable(cause?: Error): NodeError {
  const reason = cause instanceof RpcError ? `: ${cause.rpcMessage.slice(0, 300)}` : "";
  return new NodeError(`The node could not give all of the entries asked for${reason}.`, {
    hint: "It may allow a call too little gas: try again, or use another node.",
    cause,
  });
}
