import { NodeError } from "../../errors.ts";
import { type RetryOptions, retry } from "../retry.ts";

export type WaitOptions = Pick<RetryOptions, "stamina" | "signal" | "onPause">;

export type Waiter = <T>(ask: () => Promise<T>) => Promise<T>;

/**
 * Waits out a rate limit around one small question. An archive may allow only ten between its pauses, so work that
 * started again after each would never end.
 */
export function waiter(options: WaitOptions = {}): Waiter {
  const { stamina, signal, onPause } = options;
  return (ask) => retry(ask, { stamina, signal, onPause, isPassing: isRateLimited });
}

export function isRateLimited(error: unknown): boolean {
  return error instanceof NodeError && error.code === "RateLimited";
}
