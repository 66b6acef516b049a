import { readFunds } from "../chain/sending/estimate.ts";
import type { Round } from "./round.ts";

const ITEMS_KEPT_PER_DOUBLING = 16;

export const GAS_TO_FINALIZE = 60_000;

/** A node admits a transaction only if the key could pay for its whole gas limit at twice the base fee. */
export const ADMISSION_FACTOR = 2.5;

/** What the key can pay for, at today's base fee. */
export interface Purse {
  balance: bigint;
  /** The balance, in gas. */
  gas: number;
  costOf(gas: number): bigint;
  gasPerReclaim: number;
}

export async function readPurse({ context }: Round): Promise<Purse> {
  const { balance, baseFee } = await readFunds(context.client.chain, context.account);
  return {
    balance,
    gas: baseFee === 0n ? Number.MAX_SAFE_INTEGER : Number(balance / baseFee),
    costOf: (gas) => BigInt(gas) * baseFee,
    gasPerReclaim: (await context.client.ledger()).gasPerItem.reclaim,
  };
}

/**
 * How many items' gas must stay unspent by work that saves only `saved`, when `largest` may need saving next. It is
 * none for half of that or more, and rises with each halving, so no size of request can use up a larger one's gas.
 */
export function itemsToKeep(saved: bigint, largest: bigint): number {
  const ratio = Number(largest) / Number(saved);
  if (!(ratio > 2)) return 0;
  return Math.min(ratio, ITEMS_KEPT_PER_DOUBLING * Math.log2(ratio)) + 2 * ADMISSION_FACTOR;
}

/** The most that gas for so many items can save, of a `rest` in which no item is larger than `amount`. */
export function mostSaved(amount: bigint, rest: bigint, items: number): bigint {
  const affordable = amount * BigInt(Math.max(1, Math.floor(items)));
  return affordable < rest ? affordable : rest;
}

/** Equal ones keep their order. */
export function largestFirst<T>(items: readonly T[], amountOf: (item: T) => bigint): T[] {
  return items.toSorted((a, b) => Number(amountOf(b) - amountOf(a)));
}

export function largestOf(amounts: readonly bigint[]): bigint {
  return largestFirst(amounts, (amount) => amount)[0] ?? 0n;
}

export function sum(amounts: readonly bigint[]): bigint {
  return amounts.reduce((total, amount) => total + amount, 0n);
}
