import { InputError } from "../../errors.ts";
import { parseInteger } from "../../input/identifiers.ts";
import { quote } from "../../input/quote.ts";
import type { DecodedEvent } from "../decode.ts";
import type { Store } from "../store/store.ts";
import { chooseContracts, type EventQuery, filterOf, isInTime } from "./filter.ts";
import { indexSource, storedEvents, storedGaps } from "./index-source.ts";
import { type EventJson, eventJson } from "./json.ts";
import { checksummed, plan } from "./read.ts";
import type { EventGap, Place } from "./source.ts";

const DEFAULT_LIMIT = 100;

export interface EventPageOptions {
  /** The default is 100. */
  limit?: number;
  /** The `next` of the page before, for the same query and order. It stays good as the index grows. */
  after?: string;
  newestFirst?: boolean;
}

export interface EventPage {
  events: EventJson[];
  /** Null on the last page. */
  next: string | null;
  /** The last block that the index has of these contracts. */
  blockNumber: number;
  /** Those of the whole query, on every page. */
  gaps: EventGap[];
}

/** One page of an index's events. A deep page costs as little as the first. */
export async function queryEvents(
  store: Store,
  query: EventQuery = {},
  { limit = DEFAULT_LIMIT, after, newestFirst }: EventPageOptions = {},
): Promise<EventPage> {
  const filter = filterOf(query);
  const pageSize = parseInteger(String(limit), 1) + 1;
  const paging = { after: after === undefined ? undefined : parseCursor(after), newestFirst, pageSize };
  const source = await indexSource(store);
  const contracts = chooseContracts(source, filter);
  const { range, lastBlock, tail } = await plan(source, contracts, filter);
  const gaps = [...(await storedGaps(store, contracts, range)).map(checksummed), ...tail];

  const found: DecodedEvent[] = [];
  for await (const events of storedEvents(store, contracts, range, filter, paging)) {
    if (found.push(...events.filter((event) => isInTime(filter, event))) > limit) break;
  }
  const last = found.length > limit ? found[limit - 1] : undefined;
  const next = last === undefined ? null : `${last.blockNumber}-${last.logIndex}`;
  return { events: found.slice(0, limit).map(eventJson), next, blockNumber: lastBlock, gaps };
}

function parseCursor(text: string): Place {
  const [, blockNumber, logIndex] = /^(\d{1,15})-(\d{1,15})$/.exec(text) ?? [];
  if (blockNumber !== undefined) return { blockNumber: Number(blockNumber), logIndex: Number(logIndex) };
  throw new InputError(`${quote(text)} is not a cursor.`, { code: "BadCursor", hint: "Give the `next` of a page." });
}
