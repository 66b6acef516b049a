import type { Address, Hash, Hex } from "viem";

/** What the logs and the tables have in place of an executor in `miner` scope. */
export const NO_EXECUTOR_UUID = "00000000-0000-0000-0000-000000000000";

/** Where an event was logged, and what it concerns. Addresses are in lower case. */
export interface EventContext {
  contract: Address;
  blockNumber: number;
  /** Unix time, in seconds. */
  blockTime: number;
  transactionHash: Hash;
  logIndex: number;
  /** The position that a ledger's event changed. */
  miner: Address | null;
  executorUuid: string | null;
  reclaimRequestId: number | null;
}

export type LoggedEvent = EventContext & { event: string | null; args: object };

/** The URL is in hex, since it may be any bytes. */
type Grounds = { url: Hex; urlContentMd5Checksum: Hex };

/** A deposit, a slash or a step of a reclaim, whose position is known. */
export type PositionChange = EventContext & { miner: Address } & (
    | { event: "Deposit" | "Reclaimed"; args: { amount: bigint } }
    | { event: "ReclaimProcessStarted"; args: { amount: bigint; expirationTime: bigint } }
    | { event: "ReclaimCancelled"; args: object }
    | { event: "Denied"; args: Grounds }
    | { event: "Slashed"; args: Grounds & { amount: bigint } }
  );

/** The events that change a position. */
export const actions: readonly PositionChange["event"][] = [
  "Deposit",
  "ReclaimProcessStarted",
  "Reclaimed",
  "Denied",
  "ReclaimCancelled",
  "Slashed",
];

const actionNames: ReadonlySet<string | null> = new Set(actions);

export function isAction(name: string | null): boolean {
  return actionNames.has(name);
}

/**
 * Whether `next` is the `PositionChanged` that belongs to this action. A contract logs it at once, before any call, so
 * a mere neighbour in a list is not enough: the node may have lost the logs between them.
 */
export function isPair<TEvent extends LoggedEvent>(
  action: TEvent,
  next: TEvent | undefined,
): next is Extract<TEvent, { event: "PositionChanged" }> {
  return (
    next?.event === "PositionChanged" &&
    isAction(action.event) &&
    next.logIndex === action.logIndex + 1 &&
    next.blockNumber === action.blockNumber &&
    next.transactionHash === action.transactionHash &&
    next.contract === action.contract
  );
}
