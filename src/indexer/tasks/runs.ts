import { randomUUID } from "node:crypto";
import { type RawBuilder, sql, type UpdateObject } from "kysely";
import type { Database } from "../store/store.ts";
import type { Tables } from "../store/tables.ts";
import { addJobs } from "./graphile.ts";
import { backoffMs, type Outcome, type RetryPolicy } from "./runnable.ts";
import type { TaskRunRow } from "./tables.ts";

const ERRORS_KEPT = 10;
const MAX_ERROR_LENGTH = 1000;

export type NewRun = Pick<TaskRunRow, "id" | "task" | "block_number" | "log_index" | "event" | "args">;

export interface TaskError {
  attempt: number;
  /** Unix time, in seconds. */
  time: number;
  /** Whatever the task threw, which may be a stranger's text. */
  message: string;
}

type Change = UpdateObject<Tables, "task_runs">;

/** The time in milliseconds. Workers on several machines share PostgreSQL's clock, so theirs need not agree. */
export function clock({ dialect }: Database, laterMs = 0): RawBuilder<number> {
  if (dialect === "sqlite") return sql`${Date.now() + laterMs}`;
  return sql`(floor(extract(epoch from clock_timestamp()) * 1000)::bigint + ${laterMs})`;
}

export async function insertRuns(transaction: Database, runs: readonly NewRun[]): Promise<void> {
  const fresh = { state: "queued", attempts: 0, errors: "[]", time_ms: clock(transaction) } as const;
  const added = await transaction.db
    .insertInto("task_runs")
    .values(runs.map((run) => ({ ...run, ...fresh })))
    .onConflict((row) => row.doNothing())
    .returning(["id", "task", "time_ms"])
    .execute();
  await addJobs(transaction, added);
}

/** Changes the runs that match, and gives their number. A run never becomes queued without a job to run it. */
export function changeRuns(database: Database, where: RawBuilder<boolean>, change: Change): Promise<number> {
  return database.db.transaction().execute(async (db) => {
    const update = db.updateTable("task_runs").set(change).where(where);
    const changed = await update.returning(["id", "task", "time_ms"]).execute();
    if (change.state === "queued") await addJobs({ ...database, db }, changed);
    return changed.length;
  });
}

/** Takes a run for one attempt, unless it is not due or another worker has it. */
export function claim(database: Database, id: string, leaseMs: number): Promise<TaskRunRow | undefined> {
  return database.db
    .updateTable("task_runs")
    .set({ state: "running", attempts: sql`attempts + 1`, lease: randomUUID(), time_ms: clock(database, leaseMs) })
    .where("id", "=", id)
    .where("state", "=", "queued")
    .where("time_ms", "<=", clock(database))
    .returningAll()
    .executeTakeFirst();
}

/** False if the lease has been lost. */
export async function renew(database: Database, run: TaskRunRow, leaseMs: number): Promise<boolean> {
  return (await changeRuns(database, held(run), { time_ms: clock(database, leaseMs) })) > 0;
}

/** Ends an attempt that did not fail. Only one that ran the task to its end is counted. */
export async function settle(
  database: Database,
  run: TaskRunRow,
  outcome: Outcome | { state: "queued" },
): Promise<void> {
  await changeRuns(database, held(run), {
    state: outcome.state,
    attempts: outcome.state === "done" ? run.attempts : run.attempts - 1,
    not_before: outcome.state === "waiting" ? outcome.notBefore : null,
    time_ms: clock(database),
    lease: null,
  });
}

/** Ends an attempt that failed, and gives the pause before the next, or undefined if that was the last. */
export async function fail(
  database: Database,
  run: TaskRunRow,
  retry: RetryPolicy,
  message: string,
): Promise<number | undefined> {
  const pauseMs = run.attempts < retry.attempts ? backoffMs(retry, run.attempts) : undefined;
  const error = { attempt: run.attempts, time: Math.floor(Date.now() / 1000), message: shorten(message) };
  await changeRuns(database, held(run), {
    state: pauseMs === undefined ? "failed" : "queued",
    errors: JSON.stringify([...(JSON.parse(run.errors) as TaskError[]), error].slice(-ERRORS_KEPT)),
    time_ms: clock(database, pauseMs),
    lease: null,
  });
  return pauseMs;
}

export function shorten(message: string): string {
  return message.length > MAX_ERROR_LENGTH ? `${message.slice(0, MAX_ERROR_LENGTH)}…` : message;
}

/** A worker that was thought dead, and comes back, can then change nothing. */
function held({ id, lease }: TaskRunRow): RawBuilder<boolean> {
  return sql`id = ${id} and lease = ${lease}`;
}
