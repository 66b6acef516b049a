import type { Address } from "viem";
import type { EventName } from "../decode.ts";
import type { AttemptContext } from "./define.ts";

export type Outcome = { state: "done" | "skipped" } | { state: "waiting"; notBefore: number };

export interface BlockTrigger {
  everyBlocks: number;
  offsetBlocks: number;
}

export interface EventTrigger {
  /** The default is every event. */
  events?: readonly EventName[];
  contractAddress?: Address;
}

export interface RetryPolicy {
  attempts: number;
  firstDelayMs: number;
  maxDelayMs: number;
}

/** A task as the queue and the workers see it. Its trigger is plain data, so queueing runs none of its code. */
export interface RunnableTask {
  name: string;
  trigger: BlockTrigger | EventTrigger;
  args: readonly unknown[];
  lookBackBlocks: number;
  timeoutMs: number;
  retry: RetryPolicy;
  /** It must settle soon after `signal` is aborted. */
  execute(context: AttemptContext, chainTime: number, signal: AbortSignal): Promise<Outcome>;
}

/** The pause after a task's `attempt`th failure. */
export function backoffMs({ firstDelayMs, maxDelayMs }: RetryPolicy, attempt: number): number {
  return Math.min(maxDelayMs, firstDelayMs * 2 ** (attempt - 1));
}
