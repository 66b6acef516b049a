import { type RawBuilder, sql } from "kysely";
import type { EventJson } from "../events/json.ts";
import { orDatabaseError } from "../store/failure.ts";
import type { Store } from "../store/store.ts";
import { changeRuns, clock, type TaskError } from "./runs.ts";
import { type TaskRunRow, type TaskState, taskStates } from "./tables.ts";

export interface TaskFilter {
  task?: string;
  ids?: readonly string[];
  states?: readonly TaskState[];
}

export interface TaskRun {
  id: string;
  task: string;
  state: TaskState;
  attempts: number;
  blockNumber: number;
  event: EventJson | null;
  args: unknown;
  /** Unix seconds: by the clock for a queued run, and by the chain for a waiting one. */
  dueAt: number | null;
  /** The last ten, oldest first. */
  errors: TaskError[];
}

export type TaskCounts = Record<TaskState, number>;

/** The newest runs first. */
export async function listTasks(store: Store, filter: TaskFilter = {}, limit = 50): Promise<TaskRun[]> {
  const query = store.db
    .selectFrom("task_runs")
    .selectAll()
    .where(matching(filter))
    .orderBy("block_number", "desc")
    .orderBy(sql`coalesce(log_index, -1)`, "desc")
    .orderBy("id")
    .limit(limit);
  return (await orDatabaseError(store, query.execute())).map(toTaskRun);
}

/** How many runs are in each state. */
export async function countTasks(store: Store, filter: TaskFilter = {}): Promise<TaskCounts> {
  const query = store.db
    .selectFrom("task_runs")
    .select(["state", sql<number>`count(*)`.as("count")])
    .where(matching(filter))
    .groupBy("state");
  const rows = await orDatabaseError(store, query.execute());
  const counts = taskStates.map((state) => [state, rows.find((row) => row.state === state)?.count ?? 0]);
  return Object.fromEntries(counts);
}

/** Queues at once, with a full set of attempts, the runs that have failed or are pausing after a failure. */
export function retryTasks(store: Store, filter: TaskFilter = {}): Promise<number> {
  const where = sql<boolean>`${matching(filter)} and state in ('failed', 'queued') and attempts > 0`;
  return orDatabaseError(store, changeRuns(store, where, { state: "queued", attempts: 0, time_ms: clock(store) }));
}

/** Removes the runs that were done or skipped at least this long ago. A failed run is unfinished work, and stays. */
export async function cleanUpTasks(store: Store, olderThanMs: number, filter: TaskFilter = {}): Promise<number> {
  const query = store.db
    .deleteFrom("task_runs")
    .where(matching(filter))
    .where("state", "in", ["done", "skipped"])
    .where("time_ms", "<=", clock(store, -olderThanMs));
  return Number((await orDatabaseError(store, query.executeTakeFirstOrThrow())).numDeletedRows);
}

function matching({ task, ids, states }: TaskFilter): RawBuilder<boolean> {
  const among = (column: string, values?: readonly string[]): RawBuilder<unknown> =>
    values === undefined ? sql`true` : sql`${sql.ref(column)} in (${sql.join([null, ...values])})`;
  return sql`${among("task", task === undefined ? undefined : [task])} and ${among("id", ids)} and ${among("state", states)}`;
}

function toTaskRun(row: TaskRunRow): TaskRun {
  return {
    id: row.id,
    task: row.task,
    state: row.state,
    attempts: row.attempts,
    blockNumber: row.block_number,
    event: JSON.parse(row.event ?? "null"),
    args: JSON.parse(row.args),
    dueAt: row.state === "queued" ? Math.floor(row.time_ms / 1000) : row.not_before,
    errors: JSON.parse(row.errors),
  };
}
