import { createHash } from "node:crypto";
import { type Kysely, sql } from "kysely";
import type { Address } from "viem";
import { type EventJson, eventJson } from "../events/json.ts";
import { eventsOfRow } from "../store/event-rows.ts";
import type { Database } from "../store/store.ts";
import type { Tables } from "../store/tables.ts";
import { installGraphile } from "./graphile.ts";
import { NO_END, type Range, without } from "./ranges.ts";
import type { BlockTrigger, EventTrigger, RunnableTask } from "./runnable.ts";
import { insertRuns, type NewRun } from "./runs.ts";

const BLOCKS = "blocks";
const PAGE_SIZE = 500;

/** A contract, or the chain's blocks, and the blocks for which the index has nothing of it yet. */
interface Source {
  name: string;
  missing: readonly Range[];
}

interface Cause {
  blockNumber: number;
  event: EventJson | null;
}

export interface QueueOptions {
  tasks: readonly RunnableTask[];
  /** The chain's finalized block. A task that is new to a contract starts after it, less its look-back. */
  headBlock: number;
}

/**
 * Gives the function that the indexer calls in each transaction, after it has written the rows and the cursor. That
 * queues each task for all that is indexed and that the task has not seen. It works from the tables, so it also finds
 * the rows of a filled gap, and those of an indexer that ran without tasks.
 */
export async function openTaskQueue(
  database: Database,
  { tasks, headBlock }: QueueOptions,
): Promise<(transaction: Kysely<Tables>) => Promise<void>> {
  if (database.dialect === "postgres") await installGraphile(database);
  const queue = (db: Kysely<Tables>): Promise<void> => queueTasks({ db, dialect: database.dialect }, tasks, headBlock);
  await database.db.transaction().execute(queue);
  return queue;
}

async function queueTasks(database: Database, tasks: readonly RunnableTask[], headBlock: number): Promise<void> {
  const { db, dialect } = database;
  const state = await db
    .selectFrom("index_state")
    .select(["chain_identity", "cursor_block"])
    .$if(dialect === "postgres", (query) => query.forUpdate())
    .executeTakeFirstOrThrow();
  const contracts = await contractSources(db);
  const blocks: Source = { name: BLOCKS, missing: [[(state.cursor_block ?? -1) + 1, NO_END]] };

  for (const task of tasks) {
    const { trigger } = task;
    const only = "everyBlocks" in trigger ? undefined : trigger.contractAddress?.toLowerCase();
    const sources = "everyBlocks" in trigger ? [blocks] : contracts.filter(({ name }) => (only ?? name) === name);

    for (const { range, names } of await advance(db, task, sources, headBlock)) {
      const pages = "everyBlocks" in trigger ? blocksIn(range, trigger) : eventsIn(db, range, names, trigger);
      for await (const causes of pages) {
        const runs = causes.flatMap((cause) => task.args.map((args) => runOf(state.chain_identity, task, cause, args)));
        for (let at = 0; at < runs.length; at += PAGE_SIZE) await insertRuns(database, runs.slice(at, at + PAGE_SIZE));
      }
    }
  }
}

async function contractSources(db: Kysely<Tables>): Promise<Source[]> {
  const gaps = await db.selectFrom("gaps").selectAll().execute();
  const contracts = await db.selectFrom("contracts").select(["address", "cursor_block"]).execute();
  return contracts.map(({ address, cursor_block }) => ({
    name: address,
    missing: [
      ...gaps.filter(({ contract }) => contract === address).map((gap): Range => [gap.from_block, gap.to_block]),
      [cursor_block + 1, NO_END],
    ],
  }));
}

/** Marks as seen what is now indexed, and gives those ranges, each with the sources that share it. */
async function advance(
  db: Kysely<Tables>,
  task: RunnableTask,
  sources: readonly Source[],
  headBlock: number,
): Promise<Iterable<{ range: Range; names: string[] }>> {
  const stored = await db.selectFrom("task_progress").selectAll().where("task", "=", task.name).execute();
  const unseenOf = new Map(stored.map(({ source, unseen }) => [source, JSON.parse(unseen) as Range[]]));
  const found = new Map<string, { range: Range; names: string[] }>();

  const changed = sources.flatMap(({ name, missing }) => {
    const unseen = unseenOf.get(name) ?? [[Math.max(0, headBlock + 1 - task.lookBackBlocks), NO_END]];
    const indexed = without(unseen, missing);
    for (const range of indexed)
      found.set(`${range}`, { range, names: [...(found.get(`${range}`)?.names ?? []), name] });
    if (indexed.length === 0 && unseenOf.has(name)) return [];
    return [{ task: task.name, source: name, unseen: JSON.stringify(without(unseen, indexed)) }];
  });
  if (changed.length > 0) {
    await db
      .insertInto("task_progress")
      .values(changed)
      .onConflict((row) => row.columns(["task", "source"]).doUpdateSet({ unseen: sql`excluded.unseen` }))
      .execute();
  }
  return found.values();
}

function* blocksIn([first, last]: Range, { everyBlocks, offsetBlocks }: BlockTrigger): Iterable<Cause[]> {
  let page: Cause[] = [];
  const start = offsetBlocks + Math.ceil((first - offsetBlocks) / everyBlocks) * everyBlocks;
  for (let blockNumber = start; blockNumber <= last; blockNumber += everyBlocks) {
    if (page.push({ blockNumber, event: null }) < PAGE_SIZE) continue;
    yield page;
    page = [];
  }
  yield page;
}

async function* eventsIn(
  db: Kysely<Tables>,
  [first, last]: Range,
  contracts: readonly string[],
  { events: names }: EventTrigger,
): AsyncIterable<Cause[]> {
  let query = db.selectFrom("events").selectAll().where("block_number", "<=", last);
  query = query.where("contract", "in", contracts as Address[]);
  // A PositionChanged shares the row of the action before it.
  if (names && !names.includes("PositionChanged")) query = query.where("event", "in", names);

  for (let after = [first, -1]; ; ) {
    const rows = await query
      .where(sql<boolean>`(block_number, log_index) > (${sql.join(after)})`)
      .orderBy("block_number")
      .orderBy("log_index")
      .limit(PAGE_SIZE)
      .execute();
    yield rows
      .flatMap(eventsOfRow)
      .filter(({ event }) => names?.some((name) => name === event) ?? true)
      .map((event) => ({ blockNumber: event.blockNumber, event: eventJson(event) }));
    const end = rows[PAGE_SIZE - 1];
    if (end === undefined) return;
    after = [end.block_number, end.log_index];
  }
}

/** The id depends on nothing but the chain, the task's name, the cause and the arguments. Receivers rely on that. */
function runOf(chain: string | null, { name }: RunnableTask, { blockNumber, event }: Cause, args: unknown): NewRun {
  const logIndex = event?.logIndex ?? null;
  const identity = JSON.stringify([chain, name, blockNumber, logIndex, args], withSortedKeys);
  return {
    id: `task_${createHash("sha256").update(identity).digest("hex").slice(0, 24)}`,
    task: name,
    block_number: blockNumber,
    log_index: logIndex,
    event: event && JSON.stringify(event),
    args: JSON.stringify(args),
  };
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
