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
