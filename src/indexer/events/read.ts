import { getAddress } from "viem";
import type { BlockRange } from "../../chain/logs.ts";
import { USUAL_LAG_BLOCKS } from "../../chain/networks.ts";
import { Patience, pause } from "../../chain/retry.ts";
import { isPassing } from "../store/failure.ts";
import { chooseContracts, type EventQuery, type Filter, filterOf, isInTime } from "./filter.ts";
import { type EventJson, eventJson } from "./json.ts";
import { compare, type EventGap, type EventSource, type Place, type SourceContract } from "./source.ts";

const STALE_AFTER_SECONDS = 300;

/**
 * Some events, in the chain's order; blocks whose events are missing; or the block up to which all has been given, with
 * its age if the node has stopped.
 */
export type EventsPart =
  | { type: "events"; events: EventJson[] }
  | { type: "gap"; gap: EventGap }
  | { type: "reached"; blockNumber: number; staleSeconds?: number };

export interface ReadEventsOptions {
  /** Keeps reading new blocks, through failures of the source, until this is aborted or the range ends. */
  follow?: AbortSignal;
  /** Told of each failure that is survived. */
  onNotice?: (message: string) => void;
}

/** The blocks to read now. `range` may be empty. */
export interface Plan {
  range: BlockRange;
  lastBlock: number;
  /** Whether the query ends within the source's reach. */
  isClosed: boolean;
  /** What the query asks for beyond that reach. */
  tail: EventGap[];
  staleSeconds?: number;
}

/** Streams the events of final blocks, and names what is missing. It reads on only as its parts are taken. */
export async function* readEvents(
  source: EventSource,
  query: EventQuery = {},
  { follow, onNotice }: ReadEventsOptions = {},
): AsyncIterable<EventsPart> {
  const filter = filterOf(query);
  const contracts = chooseContracts(source, filter);
  let fromBlock = filter.fromBlock ?? 0;
  const onPause = (error: Error): void => onNotice?.(`${error.message} Trying again.`);
  const patience = new Patience({ stamina: "service", signal: follow, isPassing, onPause });
  // After a failure the last block is read again, since an index may have given only part of it.
  let given: Place | undefined;
  while (!follow?.aborted) {
    try {
      const { range, lastBlock, isClosed, tail, staleSeconds } = await plan(source, contracts, {
        ...filter,
        fromBlock,
      });
      for await (const { events, gap } of range.fromBlock > range.toBlock
        ? []
        : source.read(contracts, range, filter, follow)) {
        if (gap !== undefined) yield { type: "gap", gap: checksummed(gap) };
        const fresh = events?.filter((event) => isInTime(filter, event) && (!given || compare(event, given) > 0)) ?? [];
        if (fresh.length === 0) continue;
        given = fresh.at(-1) as Place;
        fromBlock = given.blockNumber;
        yield { type: "events", events: fresh.map(eventJson) };
      }
      if (follow === undefined) for (const gap of tail) yield { type: "gap", gap };
      yield { type: "reached", blockNumber: Math.min(range.toBlock, lastBlock), staleSeconds };
      if (follow === undefined || isClosed) return;
      fromBlock = Math.max(fromBlock, lastBlock + 1);
      patience.progressed();
    } catch (error) {
      if (follow === undefined) throw error;
      if (follow.aborted) return;
      await patience.wait(error);
    }
    await pause(source.pollIntervalMs, follow);
  }
}

/** Where a time cannot be placed exactly, as among pruned blocks, the range takes in every block that it may be in. */
export async function plan(source: EventSource, contracts: readonly SourceContract[], filter: Filter): Promise<Plan> {
  const { fromTime, toTime } = filter;
  const { lastBlock, finalizedBlock, checkedAt, staleSeconds } = await source.reach(contracts);
  const blocks = {
    fromBlock: Math.max(filter.fromBlock ?? 0, Math.min(...contracts.map(({ firstBlock }) => firstBlock))),
    toBlock: Math.min(filter.toBlock ?? lastBlock, lastBlock),
  };
  const [start, end] = await Promise.all([
    fromTime === undefined ? undefined : source.bracket(Math.ceil(fromTime), blocks),
    toTime === undefined ? undefined : source.bracket(Math.floor(toTime) + 1, blocks),
  ]);
  const lastWanted = Math.min(filter.toBlock ?? Infinity, (end?.after ?? Infinity) - 1);
  const range = {
    fromBlock: Math.max(blocks.fromBlock, (start?.before ?? 0) + 1),
    toBlock: Math.min(lastWanted, lastBlock),
  };
  if (lastWanted <= lastBlock) return { range, lastBlock, isClosed: true, tail: [] };

  const isStale = Math.min(toTime ?? Infinity, Date.now() / 1000) > checkedAt + STALE_AFTER_SECONDS;
  const isBehind = finalizedBlock - lastBlock > USUAL_LAG_BLOCKS;
  const lastKnown = isBehind ? finalizedBlock : lastBlock;
  const chainEnd = isStale ? null : lastKnown;
  const toBlock = lastWanted < Infinity ? lastWanted : chainEnd;
  const tail = contracts
    .map(({ address: contract, firstBlock }) => {
      const fromBlock = Math.max(range.fromBlock, lastBlock + 1, firstBlock);
      return checksummed({
        contract,
        fromBlock,
        toBlock,
        reason: source.kind === "node" ? "unfinalized" : "unindexed",
      });
    })
    .filter(({ fromBlock }) => fromBlock <= (toBlock ?? Infinity));
  return { range, lastBlock, isClosed: false, tail, staleSeconds };
}

export function checksummed(gap: EventGap): EventGap {
  return { ...gap, contract: getAddress(gap.contract) };
}
