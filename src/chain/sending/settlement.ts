import { setTimeout as sleep } from "node:timers/promises";
import type { Hash } from "viem";
import { OutcomeUnknownError, RefusedError, SuretyError } from "../../errors.ts";
import type { Chain } from "../chain.ts";
import { RequestRejected } from "../node-failure.ts";
import { RpcError } from "../rpc-error.ts";
import type { Journal, SignedTransaction } from "./journal.ts";

const MAX_POLL_MS = 3000;

/** A node keeps 256 blocks, of 12 seconds each or, in a fast local build, 250 milliseconds. */
const PUBLIC_MEMORY_MS = 256 * 12_000;
const LOCAL_MEMORY_MS = 256 * 250;

export interface SettleOptions {
  journal: Journal;
  /** The file that holds the transaction. */
  path: string;
  /** Whether these bytes have never left this process. Only then does a rejection prove that they are void. */
  isFirstAttempt: boolean;
  timeoutMs: number;
  finalized: boolean;
}

/** The transaction was not mined and never will be, so its items may be signed again. */
export interface Void {
  kind: "void";
  error: RefusedError;
}

/** `failed`: it was mined, and cost its fee, to no effect. */
export type Settlement<Result, Transaction> =
  | { kind: "mined"; block: { number: number; hash: Hash }; transaction: Transaction; results: Result[] }
  | { kind: "failed"; block: { number: number; hash: Hash }; error: RefusedError }
  | Void;

/** How one kind of transaction is sent and looked for. */
export interface Watch<Found> {
  broadcast(): Promise<unknown>;
  /** The refusal, if this answer to a broadcast means that the node did not take the transaction. */
  rejection(error: RpcError): RefusedError | undefined;
  /** A gateway may report a rejection and yet have passed the transaction on. Then its nonce is taken. */
  isNonceFree(): Promise<boolean>;
  /** `absent`: no block has it, and one still could. `undecided`: sending it again would not help. */
  look(isOverdue: boolean): Promise<Found | Void | "absent" | "undecided">;
  beforeResend?(): Promise<void>;
  /** What the last look showed, for a person. */
  whereItStands(): string[];
}

/** Broadcasts a saved transaction, always the same bytes, until the chain shows what became of it. */
export async function awaitSettlement<Found extends object>(
  chain: Chain,
  signed: SignedTransaction,
  watch: Watch<Found>,
  { isFirstAttempt, timeoutMs }: SettleOptions,
): Promise<Found | Void> {
  const start = performance.now();
  const resendMs = chain.isPublic ? 30_000 : 2000;
  let resendAt = start;
  let lastError: SuretyError | undefined;

  if (isFirstAttempt) {
    lastError = await failureOf(watch.broadcast());
    const error = lastError instanceof RpcError ? watch.rejection(lastError) : turnedAway(lastError);
    if (error !== undefined && (await watch.isNonceFree().catch(() => false))) {
      return { kind: "void", error };
    }
    if (lastError === undefined) resendAt += resendMs;
  }

  for (let pollMs = chain.isPublic ? MAX_POLL_MS : 25; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    const isLastLook = performance.now() - start > timeoutMs;
    try {
      const seen = await watch.look(pollMs > 200 || isLastLook);
      if (typeof seen === "object") return seen;
      if (seen === "absent" && performance.now() >= resendAt && !isLastLook) {
        await watch.beforeResend?.();
        lastError = await failureOf(watch.broadcast());
        if (lastError === undefined || lastError instanceof RpcError) resendAt = performance.now() + resendMs;
      }
    } catch (error) {
      lastError = onlyExpected(error);
    }

    if (isLastLook) throw outcomeUnknown(signed, lastError, watch.whereItStands());
    await sleep(Math.max(0, Math.min(pollMs, start + timeoutMs + 1 - performance.now())));
  }
}

function turnedAway(cause: SuretyError | undefined): RefusedError | undefined {
  if (!(cause instanceof RequestRejected)) return undefined;
  return new RefusedError(cause.message, {
    code: "TransactionRejected",
    hint: `It cost nothing. ${cause.hint}`,
    cause,
  });
}

/** The way out for a transaction that a node may have forgotten. It is not offered sooner: the file may still be needed. */
export function adviceIfForgotten(chain: Chain, { signedAtMs }: SignedTransaction, path: string): string[] {
  if (Date.now() - signedAtMs < (chain.isPublic ? PUBLIC_MEMORY_MS : LOCAL_MEMORY_MS)) return [];
  return [
    `The node may have pruned its block. Add --network archive, or look it up in an explorer and then delete ${path}.`,
  ];
}

export function outcomeUnknown({ hash }: SignedTransaction, cause: unknown, notes: string[] = []): OutcomeUnknownError {
  return new OutcomeUnknownError(`Transaction ${hash} was sent, and its outcome is not known yet.`, hash, {
    hint: "Run the same command again: it resumes this transaction, and signs no other while this one can be mined.",
    details: cause instanceof SuretyError ? [cause.message, ...notes] : notes,
    cause,
  });
}

export function failureOf(request: Promise<unknown>): Promise<SuretyError | undefined> {
  return request.then(() => undefined, onlyExpected);
}

function onlyExpected(error: unknown): SuretyError {
  if (error instanceof SuretyError) return error;
  throw error;
}
