import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Hash } from "viem";
import { OutcomeUnknownError, RefusedError } from "../../../src/errors.ts";

/** After a signal, a write that is being saved has this long to end, so that what is reported matches the journal. */
const GRACE_MS = 500;

/** Runs a write. At Ctrl-C or SIGTERM it signs nothing more, and fails with an error that says what is in flight. */
export async function interruptible<T>(
  write: (signal: AbortSignal) => Promise<T>,
  inFlight: () => Hash | undefined,
): Promise<T> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const onSignal = (): void => stopping.abort(interruption(undefined));

  async function giveUpOnSignal(): Promise<never> {
    await once(signal, "abort");
    await sleep(GRACE_MS);
    throw interruption(inFlight());
  }

  // The handlers stay on after the first signal: the journal's libraries kill a process that has none of its own.
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  try {
    return await Promise.race([write(signal), giveUpOnSignal()]);
  } finally {
    process.off("SIGINT", onSignal).off("SIGTERM", onSignal);
  }
}

function interruption(inFlight: Hash | undefined): Error {
  if (inFlight === undefined) {
    return new RefusedError("Interrupted, with no transaction in flight.", { code: "Interrupted" });
  }
  return new OutcomeUnknownError(`Interrupted, and transaction ${inFlight} may still be mined.`, inFlight, {
    hint: "Run the same command again to resume it.",
  });
}
