import type { Address } from "viem";
import type { EventJson } from "../events/json.ts";
import { readIndexState } from "../store/overview.ts";
import type { Database } from "../store/store.ts";
import type { AttemptContext, TaskReclaim } from "./define.ts";
import type { Outcome, RunnableTask } from "./runnable.ts";
import { fail, renew, settle, shorten } from "./runs.ts";
import type { TaskRunRow } from "./tables.ts";

/** Five minutes. An index that is further behind may not know yet how a request ended. */
const MAX_LAG_BLOCKS = 25;

export interface AttemptOptions {
  leaseMs: number;
  /** Cuts the attempt short, and gives the run back. */
  stopping: AbortSignal;
  onNotice(message: string): void;
}

/** Makes one attempt at a claimed run, and records how it went. It throws only if the database fails. */
export async function attempt(
  database: Database,
  task: RunnableTask,
  run: TaskRunRow,
  { leaseMs, stopping, onNotice }: AttemptOptions,
): Promise<void> {
  const [context, now] = await Promise.all([contextOf(database, run), chainTime(database)]);
  const controller = new AbortController();
  const abort = (reason: string): void => controller.abort(new Error(reason));
  const stop = (): void => abort("The worker is stopping.");
  const keepLease = async (): Promise<void> => {
    // An unreachable database does not show that the lease is lost.
    if (!(await renew(database, run, leaseMs).catch(() => true))) abort("Another worker has taken over.");
  };

  const timeout = setTimeout(abort, task.timeoutMs, `Timed out after ${task.timeoutMs / 1000} s.`);
  const heartbeat = setInterval(keepLease, leaseMs / 4);
  stopping.addEventListener("abort", stop);
  let result: Outcome | Error;
  try {
    stopping.throwIfAborted();
    result = await task.execute(context, now, controller.signal);
  } catch (error) {
    result = error as Error;
  } finally {
    clearTimeout(timeout);
    clearInterval(heartbeat);
    stopping.removeEventListener("abort", stop);
  }

  if ("state" in result) return settle(database, run, result);
  if (stopping.aborted) return settle(database, run, { state: "queued" });
  const pauseMs = await fail(database, run, task.retry, result.message);
  const next = pauseMs === undefined ? "the last" : `next in ${pauseMs / 1000} s`;
  onNotice(`Task ${task.name} (${run.id}) failed on attempt ${run.attempts}, ${next}: ${shorten(result.message)}`);
}

/** The time of the last indexed block, or 0 while the index is catching up. */
export async function chainTime({ db }: Database): Promise<number> {
  const state = await readIndexState(db);
  const lag = (state.finalized_block ?? 0) - (state.cursor_block ?? 0);
  return lag > MAX_LAG_BLOCKS ? 0 : (state.cursor_time ?? 0);
}

async function contextOf(database: Database, run: TaskRunRow): Promise<AttemptContext> {
  const event = run.event === null ? null : (JSON.parse(run.event) as EventJson);
  return {
    id: run.id,
    attempt: run.attempts,
    blockNumber: run.block_number,
    args: JSON.parse(run.args),
    event,
    reclaim: event?.reclaimRequestId ? await readReclaim(database, event.contract, event.reclaimRequestId) : null,
  };
}

async function readReclaim({ db }: Database, contract: Address, id: number): Promise<TaskReclaim | null> {
  const row = await db
    .selectFrom("reclaims")
    .select(["outcome", "deny_timeout as denyTimeout"])
    .where("contract", "=", contract.toLowerCase() as Address)
    .where("reclaim_request_id", "=", id)
    .executeTakeFirst();
  return row ?? null;
}
