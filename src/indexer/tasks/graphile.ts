// On PostgreSQL, graphile-worker decides which worker takes which run, and when. A job only names a run: its state,
// attempts and errors stay in `task_runs`, as on SQLite, and a job whose run is not due does nothing.
import { EventEmitter } from "node:events";
import type { Runner, RunnerOptions, WorkerEvents } from "graphile-worker";
import { sql } from "kysely";
import { RefusedError } from "../../errors.ts";
import { reasonOf } from "../store/failure.ts";
import type { Database } from "../store/store.ts";
import type { TaskRunRow } from "./tables.ts";

const PREFIX = "surety:";
const POLL_MS = 1000;
const POOL_SIZE = 4;
/** Any number that no other program uses for an advisory lock. */
const INSTALL_LOCK = 0x5375_7254;

export async function addJobs(
  { db, dialect }: Database,
  runs: readonly Pick<TaskRunRow, "id" | "task" | "time_ms">[],
): Promise<void> {
  if (dialect !== "postgres" || runs.length === 0) return;
  const jobs = runs.map(({ id, task, time_ms }) => ({
    identifier: PREFIX + task,
    payload: { id },
    run_at: new Date(time_ms),
  }));
  await sql`select count(*) from graphile_worker.add_jobs(
    array(select json_populate_recordset(null::graphile_worker.job_spec, ${JSON.stringify(jobs)}::json)))`.execute(db);
}

/** graphile-worker would leave a dead worker's job locked for four hours. Freeing a live one's job does no harm. */
export async function unlockStaleJobs({ db }: Database, leaseMs: number): Promise<void> {
  await sql`select graphile_worker.force_unlock_workers(array_agg(locked_by)) from graphile_worker.jobs
    where starts_with(task_identifier, ${PREFIX}) and locked_at < now() - ${leaseMs} * interval '1 millisecond'
    having count(*) > 0`.execute(db);
}

export async function installGraphile(database: Database): Promise<void> {
  const { runMigrations } = (await import("graphile-worker")).default;
  try {
    await database.db.transaction().execute(async (transaction) => {
      await sql`select pg_advisory_xact_lock(${INSTALL_LOCK})`.execute(transaction);
      const options = await optionsFor(database);
      await runMigrations(options).finally(() => options.pgPool?.end());
    });
  } catch (error) {
    throw new RefusedError(`Cannot set up graphile-worker: ${reasonOf(error)}.`, {
      code: "DatabaseFailed",
      hint: "Check that the database's user may create the schema graphile_worker.",
    });
  }
}

export interface GraphileOptions {
  database: Database;
  names: readonly string[];
  concurrency: number;
  attempt(id: string): Promise<void>;
}

export interface Graphile {
  /** After a database error some of its workers may be gone, or stuck for good, so it must then be replaced. */
  readonly fault: unknown;
  /** Waits for the jobs in hand. */
  stop(): Promise<void>;
}

export async function startGraphile({ database, names, concurrency, attempt }: GraphileOptions): Promise<Graphile> {
  const { run } = (await import("graphile-worker")).default;
  const options = await optionsFor(database);
  const endPool = async (): Promise<void> => options.pgPool?.end();
  const stop = (): Promise<void> =>
    runner
      .stop()
      .finally(endPool)
      .catch(() => {});
  const graphile = { fault: undefined as unknown, stop };
  const onFault = ({ error }: { error: unknown }): void => {
    graphile.fault = error;
  };
  const handle = (payload: unknown): Promise<void> => attempt((payload as { id: string }).id);
  const runner: Runner = await run({
    ...options,
    taskList: Object.fromEntries(names.map((name) => [PREFIX + name, handle])),
    events: new EventEmitter().on("worker:fatalError", onFault).on("worker:getJob:error", onFault) as WorkerEvents,
    concurrency,
    pollInterval: POLL_MS,
    parsedCronItems: [],
    noHandleSignals: true,
  }).catch((error) => endPool().then(() => Promise.reject(error)));
  runner.promise.catch((error) => onFault({ error }));
  return graphile;
}

async function optionsFor({ openPool }: Database): Promise<RunnerOptions> {
  const { Logger } = (await import("graphile-worker")).default;
  return {
    pgPool: await openPool?.(POOL_SIZE),
    // Left alone, it would take its schema from the environment or a file of settings, and the queries here would not.
    schema: "graphile_worker",
    // Through a pooler, the next query may go to a connection on which the statement was not prepared.
    noPreparedStatements: true,
    logger: new Logger(() => () => {}),
  };
}
