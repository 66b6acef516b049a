import type { Address } from "viem";
import type { BlockRange } from "../../chain/logs.ts";
import type { ContractKind } from "../../deployment/release-format.ts";
import type { DecodedEvent } from "../decode.ts";
import type { Filter } from "./filter.ts";

/** An event's place in the chain. */
export type Place = Pick<DecodedEvent, "blockNumber" | "logIndex">;

export interface SourceContract {
  /** In lower case. */
  address: Address;
  kind: ContractKind;
  /** It has no events before this block. */
  firstBlock: number;
}

/** Blocks whose events are missing from an answer. */
export interface EventGap {
  contract: Address;
  fromBlock: number;
  /** Null if an index has not been kept up, so that the chain's length is not known. */
  toBlock: number | null;
  /** `pruned` also stands for a block whose logs the node withholds. */
  reason: "pruned" | "unindexed" | "unfinalized";
}

/** Events in the chain's order, or a gap. */
export type EventPiece = { events: DecodedEvent[]; gap?: undefined } | { gap: EventGap; events?: undefined };

export interface Reach {
  /** The last block that the source can answer for. */
  lastBlock: number;
  /** The chain's finalized block, as far as the source knows, and the Unix time at which that was true. */
  finalizedBlock: number;
  checkedAt: number;
  /** The age of the newest block, if it is so old that the node must have stopped. */
  staleSeconds?: number;
}

/** The last block known to be before a moment, and the first known not to be. */
export interface Bracket {
  before?: number;
  after?: number;
}

/** A node or an index, as a place to read events from. */
export interface EventSource {
  readonly kind: "node" | "index";
  /** @internal */
  readonly contracts: readonly SourceContract[];
  /** @internal */
  readonly pollIntervalMs: number;
  /** @internal */
  reach(contracts: readonly SourceContract[]): Promise<Reach>;
  /** @internal */
  bracket(time: number, range: BlockRange): Promise<Bracket>;
  /** @internal The gaps of a range within reach, and those of its events that `matches` passes. */
  read(
    contracts: readonly SourceContract[],
    range: BlockRange,
    filter: Filter,
    signal?: AbortSignal,
  ): AsyncIterable<EventPiece>;
}

export function compare(a: Place, b: Place): number {
  return a.blockNumber - b.blockNumber || a.logIndex - b.logIndex;
}

/**
 * Finds a moment among blocks of which only some can be dated.
 *
 * @param dateOf Gives the nearest block with a known time, at or before this one, or nothing.
 * @param width How many blocks to ask about at once.
 */
export async function searchTime(
  time: number,
  { fromBlock, toBlock }: BlockRange,
  dateOf: (number: number) => Promise<{ number: number; timestamp: number } | undefined>,
  width: number,
): Promise<Bracket> {
  const bracket: Bracket = {};
  let low = fromBlock - 1;
  let high = toBlock + 1;
  while (high - low > 1) {
    const step = Math.ceil((high - low) / (width + 1));
    const numbers: number[] = [];
    for (let number = low + step; number < high; number += step) numbers.push(number);

    for (const [index, block] of (await Promise.all(numbers.map(dateOf))).entries()) {
      if (block !== undefined && block.timestamp >= time) {
        high = block.number;
        bracket.after = high;
        break;
      }
      low = numbers[index] as number;
      bracket.before = block?.number ?? bracket.before;
    }
  }
  return bracket;
}
