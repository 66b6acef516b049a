import { setTimeout as sleep } from "node:timers/promises";
import type { Chain } from "../chain/chain.ts";
import type { Outcome, Sender, SendOptions } from "../chain/sending/operation.ts";
import { NodeError, RefusedError } from "../errors.ts";
import { type ClosedReclaim, finalizeOperation } from "./close.ts";
import type { CollateralContract } from "./contract.ts";
import { type Reclaim, readSomeReclaims } from "./read.ts";

/** A wait can last days. It outlives any outage of the node before the deadline, and this many polls after it. */
const MAX_FAILED_POLLS = 20;

export interface WaitOptions extends SendOptions<Reclaim, ClosedReclaim> {
  /** Told how long it is until the next request is due: at the start of each wait, and again after an outage. */
  onWait?: (secondsLeft: number) => void;
  /** Told when the node stops answering. The wait goes on. */
  onOutage?: (error: NodeError) => void;
}

export async function finalizeWhenDue(
  chain: Chain,
  contract: CollateralContract,
  sender: Sender,
  ids: readonly number[],
  options: WaitOptions,
): Promise<Outcome<ClosedReclaim>> {
  const outcome: Outcome<ClosedReclaim> = { results: [], transactions: [], resumed: false };
  let waiting = ids;
  while (waiting.length > 0) {
    const { due, later } = await waitForFirst(chain, contract, waiting, options);
    waiting = later;
    if (due.length === 0) break;

    const idempotencyKey = options.idempotencyKey && `${options.idempotencyKey}/${due.join(",")}`;
    try {
      const sent = await sender.send(finalizeOperation(chain, contract, due), { ...options, idempotencyKey });
      outcome.results.push(...sent.results);
      outcome.transactions.push(...sent.transactions);
    } catch (error) {
      // Among several, one that was closed meanwhile or that refuses payment must not keep the others from theirs.
      const isItsOwnFault = error instanceof RefusedError && ["ReclaimNotFound", "TransferFailed"].includes(error.code);
      if (!isItsOwnFault || ids.length === 1) throw error;
    }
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

/** Waits until one of the requests is due, or none is open. */
async function waitForFirst(
  chain: Chain,
  contract: CollateralContract,
  ids: readonly number[],
  { onWait, onOutage }: WaitOptions,
): Promise<{ due: number[]; later: number[] }> {
  let announced: "wait" | "outage" | undefined;
  let failedPolls = 0;
  let dueAtMs = 0;
  for (;;) {
    let secondsLeft = 0;
    try {
      const at = await chain.head();
      const [found, now] = await Promise.all([readSomeReclaims({ chain, contract, at }, ids), chain.now(at)]);
      const open = [...found.values()];
      const idsWhere = (isDue: boolean): number[] =>
        open.filter(({ denyTimeout }) => now > denyTimeout === isDue).map(({ reclaimRequestId }) => reclaimRequestId);
      if (open.length === 0 || idsWhere(true).length > 0) return { due: idsWhere(true), later: idsWhere(false) };

      secondsLeft = open.reduce(
        (least, { denyTimeout }) => Math.min(least, denyTimeout + 1 - now),
        Number.POSITIVE_INFINITY,
      );
      if (announced !== "wait") onWait?.(secondsLeft);
      announced = "wait";
      failedPolls = 0;
      dueAtMs = Date.now() + 1000 * secondsLeft;
    } catch (error) {
      if (!(error instanceof NodeError) || (Date.now() >= dueAtMs && ++failedPolls > MAX_FAILED_POLLS)) throw error;
      if (announced !== "outage") onOutage?.(error);
      announced = "outage";
    }
    await sleep(chain.isPublic ? 1000 * Math.min(Math.max(secondsLeft, 12), 300) : 500);
  }
}
