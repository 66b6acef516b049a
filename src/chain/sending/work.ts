import type { Request } from "./claim.ts";
import type { Journal, SignedTransaction } from "./journal.ts";
import type { NonceView } from "./nonce.ts";
import type { Step } from "./operation.ts";
import type { Settlement, SettleOptions } from "./settlement.ts";

/** One operation, as one kind of transaction carries it: the EVM's, or Substrate's. */
export interface Work<Item, Result, From extends string, Transaction> extends Request<Item> {
  from: From;
  plan(): Promise<Item[][]>;
  /** Simulates the transactions that are still to be signed. */
  price(groups: Item[][], earlier: Step<Item, Result>[], journal: Journal): Promise<Price>;
  /** Asks the node all that a signature needs, since `sign` runs under the journal's lock. */
  prepare(items: Item[], earlier: Step<Item, Result>[], journal: Journal): Promise<Unsigned>;
  settle(items: Item[], signed: SignedTransaction, options: SettleOptions): Promise<Settlement<Result, Transaction>>;
  finish?(steps: Step<Item, Result>[]): Promise<void>;
}

export interface Price {
  value: bigint;
  fee: bigint;
  /** The first transaction, if pricing has already asked all that `prepare` would. */
  first?: Unsigned;
}

export interface Unsigned {
  nonceView: NonceView;
  sign(nonce: number): Promise<Pick<SignedTransaction, "hash" | "raw" | "signedAtBlock">>;
}
