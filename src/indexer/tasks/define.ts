import type { EventName } from "../decode.ts";
import type { EventJson } from "../events/json.ts";
import type { ReclaimOutcome } from "../store/tables.ts";

/** A request as the index has it when the attempt begins. */
export interface TaskReclaim {
  outcome: ReclaimOutcome;
  /** Unix time, in seconds. */
  denyTimeout: number | null;
}

export interface TaskContext<TEvent = EventJson | null, TArgs = unknown> {
  /** The same on every attempt, and in every index of this chain. A task may run twice: use this to act once. */
  id: string;
  /** From 1. */
  attempt: number;
  blockNumber: number;
  /** Null for a task on blocks. */
  event: TEvent;
  /** One of the task's `args`, or null if it has none. */
  args: TArgs;
  /** The request that the event concerns, if there is one. */
  reclaim: TaskReclaim | null;
  /** Aborted at the time-out, and when the worker stops. A second later the task's thread is ended. */
  signal: AbortSignal;
}

/** What can be passed to another thread. */
export type AttemptContext = Omit<TaskContext, "signal">;

interface Task<TEvent, TArgs> {
  /** The database knows the task by it, so a new name is a new task. */
  name: string;
  /** JSON values. The task runs once for each. */
  args?: readonly TArgs[];
  /** When the task is first seen, also queue it for this many blocks of history. The default is 0. */
  lookBackBlocks?: number;
  /** For each attempt. The default is `1m`. */
  timeout?: string;
  /** The pause doubles after each failure. The defaults are 10 attempts, `10s` and `1h`. */
  retry?: { attempts?: number; firstDelay?: string; maxDelay?: string };
  /** Asked before each attempt, and so again after a wait. False skips the run for good. */
  when?(context: TaskContext<TEvent, TArgs>): boolean | Promise<boolean>;
  /** The chain time to wait for, in Unix seconds. */
  notBefore?(context: TaskContext<TEvent, TArgs>): number | Promise<number>;
  /** If it throws, it is tried again. */
  run(context: TaskContext<TEvent, TArgs>): unknown;
}

export interface EventTask<TName extends EventName = EventName, TArgs = null> extends Task<EventJson<TName>, TArgs> {
  event: TName | readonly TName[];
  /** The default is every contract in the index. */
  contractAddress?: string;
}

export interface BlockTask<TArgs = null> extends Task<null, TArgs> {
  /** Runs for each block whose number, divided by this, leaves `offsetBlocks`. */
  everyBlocks: number;
  offsetBlocks?: number;
}

/** Gives a task its types, and does nothing else: a plain object works as well. */
export function defineTask<TName extends EventName, TArgs = null>(
  task: EventTask<TName, TArgs>,
): EventTask<TName, TArgs>;
export function defineTask<TArgs = null>(task: BlockTask<TArgs>): BlockTask<TArgs>;
export function defineTask(task: object): object {
  return task;
}
