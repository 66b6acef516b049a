import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import pg from "pg";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { cleanUpTasks, countTasks, retryTasks } from "../../../src/indexer/tasks/manage.ts";
import { backoffMs } from "../../../src/indexer/tasks/runnable.ts";
import { claim, settle } from "../../../src/indexer/tasks/runs.ts";
import { databases, postgresDatabase, skipPostgres } from "../../support/postgres.ts";
import { eventRow, openIndex, patiently, plainTask, timeOf } from "./support.ts";

const untilAborted = (_context, _time, signal) =>
  new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

async function queued(location, tasks) {
  const index = await openIndex(location);
  const queue = await index.openQueue(tasks);
  await index.commit(1, [eventRow(1)], queue);
  const states = async () => Object.fromEntries((await index.runs()).map(({ task, state }) => [task, state]));
  return { ...index, queue, states };
}

test("the pause doubles up to its cap", () => {
  const pauses = [1, 2, 3, 4, 5000].map((attempt) => backoffMs({ firstDelayMs: 10, maxDelayMs: 50 }, attempt));
  expect(pauses).toEqual([10, 20, 40, 50, 50]);
});

describe.each(databases)("a worker on $name", ({ create }) => {
  test("retries under one id, gives up, and starts again when asked; cleanup keeps all that is unfinished", async () => {
    const seen = [];
    const execute = async ({ id, attempt }) => {
      if (seen.push([id, attempt]) <= 2) throw new Error(`no\0\ud800 ${attempt}`);
      return { state: "done" };
    };
    const hour = { attempts: 5, firstDelayMs: 3_600_000, maxDelayMs: 3_600_000 };
    const tasks = [
      plainTask({ name: "flaky", execute, retry: { attempts: 2, firstDelayMs: 1, maxDelayMs: 1 } }),
      plainTask({ name: "slow", execute: untilAborted, timeoutMs: 10, retry: hour }),
      plainTask({ name: "hanging", execute: untilAborted }),
      plainTask({ name: "later", execute: async () => ({ state: "waiting", notBefore: timeOf(99) }) }),
      plainTask({ name: "unwanted", execute: async () => ({ state: "skipped" }) }),
      plainTask({ name: "fine" }),
    ];
    const { store, startWorker, runs, states } = await queued(await create(), [
      ...tasks,
      plainTask({ name: "foreign" }),
    ]);
    const worker = await startWorker(tasks);
    const unfinished = { flaky: "failed", slow: "queued", hanging: "running", later: "waiting", foreign: "queued" };
    await expect.poll(states, patiently).toEqual({ ...unfinished, unwanted: "skipped", fine: "done" });

    expect(await cleanUpTasks(store, 3_600_000)).toBe(0);
    expect(await cleanUpTasks(store, 0)).toBe(2);
    expect(await states()).toEqual(unfinished);
    expect(await countTasks(store)).toEqual({ queued: 2, waiting: 1, running: 1, done: 0, skipped: 0, failed: 1 });
    const [slow] = await runs({ task: "slow" });
    expect(slow).toMatchObject({ attempts: 1, errors: [{ message: "Timed out after 0.01 s." }] });
    expect(slow.dueAt - slow.errors[0].time).toBeGreaterThan(3500);

    const [{ id, errors }] = await runs({ task: "flaky" });
    expect(errors.map(({ message }) => message)).toEqual(["no\0\ud800 1", "no\0\ud800 2"]);
    expect(await retryTasks(store, { ids: [id] })).toBe(1);
    await expect.poll(states, patiently).toMatchObject({ flaky: "done" });
    expect(seen).toEqual([1, 2, 1].map((attempt) => [id, attempt]));

    await worker.stop();
    expect(await runs({ task: "hanging" })).toMatchObject([{ state: "queued", attempts: 0, errors: [] }]);
    expect(await retryTasks(store)).toBe(1);
  });

  test("a waiting run goes by the chain's time, and not while the index is catching up", async () => {
    const notBefore = timeOf(10);
    const execute = async (_, now) => (now < notBefore ? { state: "waiting", notBefore } : { state: "done" });
    const tasks = [plainTask({ execute })];
    const { commit, queue, startWorker, runs } = await queued(await create(), tasks);
    const runAt = async (block, finalized) => {
      await commit(block, [], queue, finalized);
      await (await startWorker(tasks)).drain();
      return runs();
    };
    expect(await runAt(9, 9)).toMatchObject([{ state: "waiting", dueAt: notBefore, attempts: 0 }]);
    expect(await runAt(10, 500)).toMatchObject([{ state: "waiting" }]);
    expect(await runAt(10, 10)).toMatchObject([{ state: "done", attempts: 1 }]);
  });

  test("a silent worker loses its run and can no longer change it, while a live one keeps its own", async () => {
    const attempts = [];
    const execute = ({ attempt }) => {
      attempts.push(attempt);
      return sleep(3500, { state: "done" });
    };
    const tasks = [plainTask({ execute })];
    const { store, startWorker, runs, states } = await queued(await create(), tasks);
    const lost = await claim(store, (await runs())[0].id, 0);
    await Promise.all([1, 2].map(() => startWorker(tasks, { leaseMs: 2000 })));
    await expect.poll(() => attempts, patiently).toEqual([2]);
    await settle(store, lost, { state: "skipped" });

    await expect.poll(states, patiently).toEqual({ task: "done" });
    expect(attempts).toEqual([2]);
    expect(await runs()).toMatchObject([{ errors: [{ attempt: 1, message: "Its worker stopped without a word." }] }]);
  });
});

describe.skipIf(skipPostgres)("on graphile-worker", () => {
  test("a job that a worker locked just before it died is freed", async () => {
    const { store, startWorker, states } = await queued(await postgresDatabase(), [plainTask()]);
    await sql`update graphile_worker._private_jobs set locked_by = 'dead', locked_at = now()`.execute(store.db);
    await (await startWorker([plainTask()], { leaseMs: 100 })).drain();
    expect(await states()).toEqual({ task: "done" });
  });

  test("another program's choice of schema is not taken over", async () => {
    vi.stubEnv("GRAPHILE_WORKER_SCHEMA", "other");
    onTestFinished(() => vi.unstubAllEnvs());
    const { startWorker, states } = await queued(await postgresDatabase(), [plainTask()]);
    await (await startWorker([plainTask()])).drain();
    expect(await states()).toEqual({ task: "done" });
  });

  test("a worker carries on after the database was away", async () => {
    const location = await postgresDatabase();
    const name = new URL(location).pathname.slice(1);
    const admin = new pg.Client(new URL("/postgres", location).href);
    await admin.connect();
    onTestFinished(() => admin.end());
    // graphile-worker prints the error that ends a worker.
    const trace = vi.spyOn(console, "trace").mockImplementation(() => {});
    onTestFinished(() => trace.mockRestore());

    const execute = async ({ attempt }) => {
      if (attempt > 1) return { state: "done" };
      await admin.query(`alter database ${name} allow_connections false`);
      await admin.query("select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = $1", [name]);
      return { state: "done" };
    };
    const tasks = [plainTask({ execute })];
    const { startWorker, runs, states } = await queued(location, tasks);
    const onNotice = vi.fn();
    await startWorker(tasks, { concurrency: 1, leaseMs: 2000, onNotice });
    await expect.poll(() => trace, patiently).toHaveBeenCalled();
    await sleep(1200);
    await admin.query(`alter database ${name} allow_connections true`);

    await expect.poll(states, patiently).toEqual({ task: "done" });
    expect(await runs()).toMatchObject([{ attempts: 2 }]);
    expect(onNotice).toHaveBeenCalledWith(expect.stringContaining("Tasks cannot use the database"));
  });
});
