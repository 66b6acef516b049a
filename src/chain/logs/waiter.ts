import { NodeError } from "../../errors.ts";
import { Patience, type RetryOptions } from "../retry.ts";

export type WaitOptions = Pick<RetryOptions, "stamina" | "signal" | "onPause">;

export type Waiter = <T>(ask: () => Promise<T>) => Promise<T>;

/**
 * Waits out a rate limit around one small question. An archive may allow only ten between its pauses, so work that
 * started again after each would never end. The questions share one pause, and an answer to any renews their patience.
 */
export function waiter({ stamina, signal, onPause }: WaitOptions = {}): Waiter {
  const patience = new Patience({ stamina, signal, onPause });
  let resting: Promise<void> | undefined;
  return async (ask) => {
    for (;;) {
      signal?.throwIfAborted();
      try {
        const answer = await ask();
        patience.progressed();
        return answer;
      } catch (error) {
        if (!isRateLimited(error)) throw error;
        resting ??= patience.wait(error).finally(() => {
          resting = undefined;
        });
        await resting;
      }
    }
  };
}

export function isRateLimited(error: unknown): boolean {
  return error instanceof NodeError && error.code === "RateLimited";
}
