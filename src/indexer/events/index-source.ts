import { type Kysely, type SelectQueryBuilder, sql } from "kysely";
import { MAX_LAG_SECONDS } from "../../chain/failover.ts";
import type { BlockRange } from "../../chain/logs.ts";
import { isAction } from "../../ledger/events.ts";
import type { DecodedEvent } from "../decode.ts";
import { eventsOfRow } from "../store/event-rows.ts";
import { orDatabaseError } from "../store/failure.ts";
import { readGaps } from "../store/gaps.ts";
import { hasHalted, readIndexState } from "../store/overview.ts";
import type { Store } from "../store/store.ts";
import type { EventRow, Tables } from "../store/tables.ts";
import { type Filter, matches } from "./filter.ts";
import {
  type Bracket,
  compare,
  type EventGap,
  type EventSource,
  type Place,
  type Reach,
  type SourceContract,
  searchTime,
} from "./source.ts";

/** A Map's row can hold 130 KB, so this also bounds memory. */
const ROWS_PER_PAGE = 250;
const POLL_MS = 250;

export interface Paging {
  after?: Place;
  newestFirst?: boolean;
  pageSize?: number;
}

/** The events of an index. It needs no node, and works on a read-only store. */
export async function indexSource(store: Store): Promise<EventSource> {
  const rows = await store.read((db) =>
    db.selectFrom("contracts").select(["address", "kind", "deployed_block"]).orderBy("address").execute(),
  );
  return {
    contracts: rows.map(({ address, kind, deployed_block }) => ({ address, kind, firstBlock: deployed_block ?? 1 })),
    kind: "index",
    pollIntervalMs: POLL_MS,
    reach: (contracts) => store.read((db) => readReach(db, contracts)),
    bracket: (time, range) => store.read((db) => bracket(db, time, range)),
    async *read(contracts, range, filter) {
      // Gaps come first: one that is filled meanwhile is then named in vain, rather than passed over.
      for (const gap of await storedGaps(store, contracts, range)) yield { gap };
      for await (const events of storedEvents(store, contracts, range, filter)) yield { events };
    },
  };
}

/** What the index lacks of a range that is within its reach. */
export async function storedGaps(
  store: Store,
  contracts: readonly SourceContract[],
  range: BlockRange,
): Promise<EventGap[]> {
  const [starts, gaps] = await store.read((db) =>
    Promise.all([db.selectFrom("contracts").select(["address", "start_block"]).execute(), readGaps(db)]),
  );
  return contracts.flatMap(({ address: contract, firstBlock }) => {
    const start = starts.find(({ address }) => address === contract)?.start_block ?? firstBlock;
    return [
      { fromBlock: firstBlock, toBlock: start - 1, reason: "unindexed" as const },
      ...gaps.filter((gap) => gap.contract === contract).map((gap) => ({ ...gap, reason: "pruned" as const })),
    ]
      .map(({ fromBlock, toBlock, reason }) => ({
        contract,
        fromBlock: Math.max(fromBlock, firstBlock, range.fromBlock),
        toBlock: Math.min(toBlock, range.toBlock),
        reason,
      }))
      .filter(({ fromBlock, toBlock }) => fromBlock <= toBlock);
  });
}

/** Each page is a query of its own, so that a slow reader holds no transaction open. */
export async function* storedEvents(
  store: Store,
  contracts: readonly SourceContract[],
  range: BlockRange,
  filter: Filter,
  { after, newestFirst = false, pageSize = ROWS_PER_PAGE }: Paging = {},
): AsyncIterable<DecodedEvent[]> {
  const [order, sign] = newestFirst ? (["desc", -1] as const) : (["asc", 1] as const);
  const isAfter = (place: Place): boolean => after === undefined || sign * compare(place, after) > 0;
  const selection = selectRows(store.db, contracts, filter)
    .where("block_number", newestFirst ? ">=" : "<=", newestFirst ? range.fromBlock : range.toBlock)
    .orderBy("block_number", order)
    .orderBy("log_index", order)
    .limit(Math.min(pageSize, ROWS_PER_PAGE));

  // A row may hold two events, so the one at `after` is read again.
  const edge = { blockNumber: newestFirst ? range.toBlock + 1 : range.fromBlock, logIndex: -1 };
  let start = after !== undefined && !isAfter(edge) ? after : edge;
  for (;;) {
    const page = selection.where(
      sql<boolean>`(block_number, log_index) ${sql.raw(newestFirst ? "<=" : ">=")} (${start.blockNumber}, ${start.logIndex})`,
    );
    const rows = await orDatabaseError(store, page.execute());
    const events = rows.flatMap((row) => (newestFirst ? eventsOfRow(row).reverse() : eventsOfRow(row)));
    yield events.filter((event) => isAfter(event) && matches(filter, event));

    const last = rows.at(-1);
    if (last === undefined || rows.length < Math.min(pageSize, ROWS_PER_PAGE)) return;
    start = { blockNumber: last.block_number, logIndex: last.log_index + sign };
  }
}

function selectRows(
  db: Kysely<Tables>,
  contracts: readonly SourceContract[],
  { events, miner, executorUuid, reclaimRequestId, rawKey }: Filter,
): SelectQueryBuilder<Tables, "events", EventRow> {
  const addresses = contracts.map(({ address }) => address);
  let query = db.selectFrom("events").selectAll().where("contract", "in", addresses);
  if (miner !== undefined) query = query.where("miner", "=", miner);
  if (executorUuid !== undefined) query = query.where("executor_uuid", "=", executorUuid);
  if (reclaimRequestId !== undefined) query = query.where("reclaim_request_id", "=", reclaimRequestId);
  if (rawKey !== undefined) query = query.where("raw_key", "=", rawKey);
  if (events === undefined) return query;

  // Partial indexes serve one contract's other events, and slashes if the name is a literal.
  const hasPosition = events.some((name) => name === "PositionChanged" || isAction(name));
  if (!hasPosition && rawKey === undefined && addresses.length === 1) query = query.where("miner", "is", null);
  return query.where(({ eb, or }) =>
    or([
      ...events.map((name) => (name === null ? eb("event", "is", null) : eb("event", "=", sql.lit(name)))),
      ...(events.includes("PositionChanged") ? [eb("args", "is", null)] : []),
    ]),
  );
}

async function readReach(db: Kysely<Tables>, contracts: readonly SourceContract[]): Promise<Reach> {
  const [state, cursors] = await Promise.all([
    readIndexState(db),
    db.selectFrom("contracts").select(["address", "cursor_block"]).execute(),
  ]);
  const wanted = cursors.filter((row) => contracts.some(({ address }) => address === row.address));
  const lastBlock = Math.min(state.cursor_block ?? 0, ...wanted.map((row) => row.cursor_block));
  const finalizedBlock = Math.max(state.finalized_block ?? 0, state.cursor_block ?? 0);
  const age = Math.floor(Date.now() / 1000) - (state.cursor_time ?? 0);
  const staleSeconds = hasHalted(state, MAX_LAG_SECONDS) ? age : undefined;
  return { lastBlock, finalizedBlock, checkedAt: state.checked_at ?? 0, staleSeconds };
}

/** The index knows the times of blocks with events, and of its cursor. */
async function bracket(db: Kysely<Tables>, time: number, range: BlockRange): Promise<Bracket> {
  const dated = db.selectFrom("events").select(["block_number as number", "block_time as timestamp"]);
  const dateOf = (number: number): Promise<{ number: number; timestamp: number } | undefined> =>
    dated.where("block_number", "<=", number).orderBy("block_number", "desc").limit(1).executeTakeFirst();
  const found = await searchTime(time, range, dateOf, 1);

  // A snapshot follows each gap, and dates it when no event does.
  const [{ snapshot }, { cursor_block: cursor, cursor_time: cursorTime }] = await Promise.all([
    db
      .selectFrom("snapshots")
      .select(({ fn }) => fn.max<number | null>("block_number").as("snapshot"))
      .where("block_time", "<", time)
      .executeTakeFirstOrThrow(),
    db.selectFrom("index_state").select(["cursor_block", "cursor_time"]).executeTakeFirstOrThrow(),
  ]);
  const before = Math.max(found.before ?? 0, snapshot ?? 0);
  if (cursor === null || cursorTime === null) return { before, after: found.after };
  return cursorTime < time ? { before: cursor } : { before, after: found.after ?? cursor };
}
