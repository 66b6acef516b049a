import type { Dialect } from "../store/migrations.ts";

export const taskStates = ["queued", "waiting", "running", "done", "skipped", "failed"] as const;
export type TaskState = (typeof taskStates)[number];

export interface TaskTables {
  task_runs: TaskRunRow;
  task_progress: TaskProgressRow;
}

/** One run of a task: for one event or block, and one set of arguments. */
export interface TaskRunRow {
  id: string;
  task: string;
  block_number: number;
  log_index: number | null;
  /** JSON. Null for a task on blocks. */
  event: string | null;
  /** JSON. */
  args: string;
  state: TaskState;
  attempts: number;
  /** JSON: the latest errors, oldest first. */
  errors: string;
  /** When a queued run is due, when a running one's lease ends, or when any other came to rest. */
  time_ms: number;
  /** The chain time that a waiting run waits for. */
  not_before: number | null;
  /** Known only to the attempt that holds the run. */
  lease: string | null;
}

export interface TaskProgressRow {
  task: string;
  /** A contract's address, or `blocks`. */
  source: string;
  /** JSON: the ranges of blocks for which the task has not yet been queued. */
  unseen: string;
}

export function createTaskTables(dialect: Dialect): string[] {
  const text = dialect === "sqlite" ? "text" : 'text collate "C"';
  return [
    `create table task_runs (
      id ${text} not null primary key, task ${text} not null, block_number bigint not null, log_index bigint,
      event ${text}, args ${text} not null, state ${text} not null, attempts bigint not null, errors ${text} not null,
      time_ms bigint not null, not_before bigint, lease ${text})`,
    "create index task_runs_by_state on task_runs (state, time_ms, block_number, log_index)",
    `create table task_progress (
      task ${text} not null, source ${text} not null, unseen ${text} not null, primary key (task, source))`,
  ];
}
