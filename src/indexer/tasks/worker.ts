import { setMaxListeners } from "node:events";
import { type SelectQueryBuilder, sql } from "kysely";
import { pause } from "../../chain/retry.ts";
import { reasonOf } from "../store/failure.ts";
import type { Database } from "../store/store.ts";
import type { Tables } from "../store/tables.ts";
import { attempt, chainTime } from "./attempt.ts";
import { type Graphile, installGraphile, startGraphile, unlockStaleJobs } from "./graphile.ts";
import type { QueueOptions } from "./queue.ts";
import type { RunnableTask } from "./runnable.ts";
import { changeRuns, claim, clock, fail } from "./runs.ts";

const TICK_MS = 1000;
const DRAIN_POLL_MS = 50;
/** A killed worker is no fault of the task's. Yet a task that kills each worker must come to an end. */
const EXTRA_ATTEMPTS = 3;

export interface WorkerOptions extends Pick<QueueOptions, "tasks"> {
  /** How many runs at once. The default is 4. */
  concurrency?: number;
  /** How long a worker may be silent before its runs go to another. The default is 30 seconds. */
  leaseMs?: number;
  onNotice?(message: string): void;
}

/** Runs the queued runs of its own tasks, and leaves any others alone. Any number may share a database. */
export class TaskWorker {
  readonly #database: Database;
  readonly #options: Required<WorkerOptions>;
  readonly #tasks: ReadonlyMap<string, RunnableTask>;
  readonly #attempts = new Set<Promise<void>>();
  readonly #closed = new AbortController();
  readonly #stopping = new AbortController();
  #loop: Promise<void> | undefined;
  #filling: Promise<void> = Promise.resolve();
  #graphile: Graphile | undefined;
  #lastFault: string | undefined;

  private constructor(database: Database, options: WorkerOptions) {
    const { concurrency = 4, leaseMs = 30_000, onNotice = () => {} } = options;
    this.#database = database;
    this.#options = { ...options, concurrency, leaseMs, onNotice };
    this.#tasks = new Map(options.tasks.map((task) => [task.name, task]));
    setMaxListeners(0, this.#stopping.signal);
  }

  static async start(database: Database, options: WorkerOptions): Promise<TaskWorker> {
    if (database.dialect === "postgres") await installGraphile(database);
    const worker = new TaskWorker(database, options);
    if (worker.#options.concurrency > 0 && options.tasks.length > 0) worker.#loop = worker.#run();
    return worker;
  }

  /** Runs what is due now, lets the attempts in hand finish, and stops. It does not wait for a retry. */
  async drain(signal?: AbortSignal): Promise<void> {
    const stop = (): void => void this.stop();
    if (signal?.aborted) stop();
    signal?.addEventListener("abort", stop);
    try {
      if (this.#loop !== undefined) await this.#startAllDue();
    } finally {
      await this.#close();
      signal?.removeEventListener("abort", stop);
    }
  }

  /** Aborts the attempts in hand, and gives their runs back uncounted. */
  stop(): Promise<void> {
    this.#stopping.abort();
    return this.#close();
  }

  async #startAllDue(): Promise<void> {
    await this.#requeue();
    const now = await this.#database.db.selectNoFrom(clock(this.#database).as("ms")).executeTakeFirstOrThrow();
    while (!this.#closed.signal.aborted && (await this.#due(1, now.ms)).length > 0) {
      await this.#fill();
      await pause(DRAIN_POLL_MS);
    }
  }

  async #close(): Promise<void> {
    this.#closed.abort();
    await this.#loop;
  }

  async #run(): Promise<void> {
    const { signal } = this.#closed;
    while (!signal.aborted) {
      try {
        await this.#requeue();
        await (this.#database.dialect === "postgres" ? this.#keepGraphile() : this.#fill());
        this.#lastFault = undefined;
      } catch (error) {
        this.#report(error);
      }
      await pause(TICK_MS, signal);
    }
    await Promise.allSettled([this.#graphile?.stop(), this.#filling]);
    await Promise.allSettled(this.#attempts);
  }

  /** Queues the runs whose chain time has come, and those whose worker has gone. */
  async #requeue(): Promise<void> {
    const database = this.#database;
    const isDue = sql<boolean>`state = 'waiting' and not_before <= ${await chainTime(database)}`;
    await changeRuns(database, isDue, { state: "queued", not_before: null, time_ms: clock(database) });

    const abandoned = await this.#own()
      .selectAll()
      .where("state", "=", "running")
      .where("time_ms", "<", clock(database))
      .execute();
    for (const run of abandoned) {
      const attempts = (this.#tasks.get(run.task) as RunnableTask).retry.attempts + EXTRA_ATTEMPTS;
      await fail(database, run, { attempts, firstDelayMs: 0, maxDelayMs: 0 }, "Its worker stopped without a word.");
    }
  }

  async #keepGraphile(): Promise<void> {
    const { concurrency, leaseMs } = this.#options;
    await unlockStaleJobs(this.#database, leaseMs);
    if (this.#graphile?.fault) {
      this.#report(this.#graphile.fault);
      void this.#graphile.stop();
      this.#graphile = undefined;
    }
    this.#graphile ??= await startGraphile({
      database: this.#database,
      names: [...this.#tasks.keys()],
      concurrency,
      attempt: async (id) => (await this.#begin(id))?.ended,
    });
  }

  /** On SQLite, starts due runs until every place is taken. */
  #fill(): Promise<void> {
    if (this.#database.dialect === "postgres") return this.#filling;
    const fill = async (): Promise<void> => {
      for (const { id } of await this.#due(this.#options.concurrency - this.#attempts.size)) {
        (await this.#begin(id))?.ended.then(() => this.#fill());
      }
    };
    this.#filling = this.#filling.then(() => (this.#closed.signal.aborted ? undefined : fill())).catch(this.#report);
    return this.#filling;
  }

  async #begin(id: string): Promise<{ ended: Promise<void> } | undefined> {
    const { leaseMs, onNotice } = this.#options;
    const run = await claim(this.#database, id, leaseMs);
    if (run === undefined) return undefined;
    const task = this.#tasks.get(run.task) as RunnableTask;
    // If the outcome cannot be recorded, the lease runs out and the run is tried again.
    const ended = attempt(this.#database, task, run, { leaseMs, onNotice, stopping: this.#stopping.signal })
      .catch(this.#report)
      .finally(() => this.#attempts.delete(ended));
    this.#attempts.add(ended);
    return { ended };
  }

  #own(): SelectQueryBuilder<Tables, "task_runs", object> {
    return this.#database.db.selectFrom("task_runs").where("task", "in", [...this.#tasks.keys()]);
  }

  #due(limit: number, byMs?: number): Promise<{ id: string }[]> {
    return this.#own()
      .select("id")
      .where("state", "=", "queued")
      .where("time_ms", "<=", byMs ?? clock(this.#database))
      .orderBy("time_ms")
      .orderBy("block_number")
      .orderBy("log_index")
      .limit(limit)
      .execute();
  }

  readonly #report = (error: unknown): void => {
    const fault = reasonOf(error);
    if (fault !== this.#lastFault)
      this.#options.onNotice(`Tasks cannot use the database, and will try again: ${fault}`);
    this.#lastFault = fault;
  };
}
