import type { Chain } from "../chain/chain.ts";
import { pause, retry } from "../chain/retry.ts";
import { blockUnavailable } from "../chain/rpc-error.ts";
import type { Outcome, Sender, SendOptions } from "../chain/sending/operation.ts";
import { NodeError, RefusedError } from "../errors.ts";
import type { Ledger } from "./ledger.ts";
import type { Reclaim } from "./state.ts";
import type { ClosedReclaim } from "./writes.ts";

/** A wait can last days. It outlives any outage of the node before a deadline, and one this long after it. */
const GRACE_MS = { public: 3_600_000, local: 60_000 };
const TRIES_FOR_NEW_ID = 4;

export interface WaitOptions extends SendOptions<Reclaim, ClosedReclaim> {
  /** Told how long it is until the next request is due: at the start of each wait, and again after an outage. */
  onWait?: (secondsLeft: number) => void;
  /** Told when the node stops answering. The wait goes on. */
  onOutage?: (error: NodeError) => void;
}

export async function finalizeWhenDue(
  chain: Chain,
  ledger: Ledger,
  sender: Sender,
  ids: readonly number[],
  options: WaitOptions,
): Promise<Outcome<ClosedReclaim>> {
  const outcome: Outcome<ClosedReclaim> = { results: [], transactions: [], resumed: false };
  let waiting = ids;
  let announced: "wait" | "outage" | undefined;
  let giveUpAtMs = 0;

  /** Pays what is due, or else waits a while. */
  async function poll(): Promise<void> {
    const { due, later, secondsLeft } = await readDeadlines(chain, ledger, waiting, giveUpAtMs > 0);
    giveUpAtMs = Date.now() + 1000 * secondsLeft + (chain.isPublic ? GRACE_MS.public : GRACE_MS.local);
    if (due.length > 0) {
      await finalize(due);
      announced = undefined;
    } else if (later.length > 0) {
      if (announced !== "wait") options.onWait?.(secondsLeft);
      announced = "wait";
      await pause(chain.isPublic ? 1000 * Math.min(Math.max(secondsLeft, 12), 300) : 500, options.signal);
    }
    waiting = later;
  }

  async function finalize(due: number[]): Promise<void> {
    const idempotencyKey = options.idempotencyKey && `${options.idempotencyKey}/${due.join(",")}`;
    try {
      const sent = await sender.send(ledger.finalize(due), { ...options, idempotencyKey });
      outcome.results.push(...sent.results);
      outcome.transactions.push(...sent.transactions);
    } catch (error) {
      // Among several, one that was closed meanwhile or that refuses payment must not keep the others from theirs.
      const isItsOwnFault = error instanceof RefusedError && ["ReclaimNotFound", "TransferFailed"].includes(error.code);
      if (!isItsOwnFault || ids.length === 1) throw error;
    }
  }

  while (waiting.length > 0) {
    // Fixed before the tries, or a node that reads and cannot send would be tried for ever.
    const limitMs = giveUpAtMs;
    await retry(poll, {
      stamina: "service",
      signal: options.signal,
      isPassing: (error) => error instanceof NodeError && Date.now() < limitMs,
      onPause(error) {
        if (announced !== "outage") options.onOutage?.(error as NodeError);
        announced = "outage";
      },
    });
  }
  if (outcome.results.length > 0) return outcome;
  throw new RefusedError(
    "Nothing was paid: each request was denied, cancelled, finalized by someone else or refused.",
    {
      code: "ReclaimNotFound",
      hint: "See the positions with `surety status`.",
    },
  );
}

/**
 * Sorts the requests that are still open. `secondsLeft` is until the first is due.
 * @param areKnown Whether a node has shown these requests before. Otherwise an id may be a mistake.
 */
async function readDeadlines(
  chain: Chain,
  ledger: Ledger,
  ids: readonly number[],
  areKnown: boolean,
): Promise<{ due: number[]; later: number[]; secondsLeft: number }> {
  const { found, now } = await retry(async (patience) => {
    const at = await chain.head();
    const [found, now, lastId] = await Promise.all([
      ledger.someReclaims(at, ids),
      chain.now(at),
      ledger.lastReclaimId(at),
    ]);
    // A node that has yet to see a request does not list it, just as if it were closed.
    const unseen = ids.find((id) => id > lastId);
    if (unseen === undefined || (!areKnown && patience.failures >= TRIES_FOR_NEW_ID)) return { found, now };
    throw blockUnavailable(`request ${unseen}`);
  });
  const open = [...found.values()];
  const due = open.filter(({ denyTimeout }) => now > denyTimeout).map(({ reclaimRequestId }) => reclaimRequestId);
  const later = open.filter(({ denyTimeout }) => now <= denyTimeout).map(({ reclaimRequestId }) => reclaimRequestId);
  const firstDeadline = open.reduce((least, { denyTimeout }) => Math.min(least, denyTimeout), Number.POSITIVE_INFINITY);
  return { due, later, secondsLeft: Math.max(0, firstDeadline + 1 - now) };
}
