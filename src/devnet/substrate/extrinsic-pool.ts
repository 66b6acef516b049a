import type { Hash } from "viem";
import { RpcError } from "../rpc-error.ts";
import type { Headers } from "./headers.ts";
import { type AccountId, readAccount } from "./runtime/accounts.ts";
import { refusalOf } from "./runtime/executive.ts";
import type { Extrinsic } from "./runtime/extrinsic.ts";
import type { State } from "./state.ts";

/** The extrinsics that wait for a block, in order of arrival. Each `state` is that of the block to be built. */
export class ExtrinsicPool {
  readonly #headers: Headers;
  #waiting: readonly Extrinsic[] = [];

  constructor(headers: Headers) {
    this.#headers = headers;
  }

  get waiting(): readonly Extrinsic[] {
    return this.#waiting;
  }

  add(extrinsic: Extrinsic, state: State): void {
    const refusal = refusalOf(extrinsic, state, this.#headers);
    if (refusal) throw refusal;

    const rival = this.#find(extrinsic.signer, extrinsic.nonce);
    if (rival?.hash === extrinsic.hash) throw new RpcError(1013, "Transaction Already Imported", rival.hash);
    if (rival) {
      const reason = "The transaction has too low priority to replace another transaction already in the pool.";
      throw new RpcError(1014, "Priority is too low: (1 vs 1)", reason);
    }
    this.#waiting = [...this.#waiting, extrinsic];
  }

  /** The account's nonce, plus its waiting extrinsics up to the first gap. */
  nextNonce(signer: AccountId, state: State): number {
    let { nonce } = readAccount(state, signer);
    while (this.#find(signer, nonce)) nonce++;
    return nonce;
  }

  /** Undefined for an extrinsic that is not waiting. */
  statusOf(hash: Hash, state: State): "ready" | "future" | undefined {
    const found = this.#waiting.find((each) => each.hash === hash);
    return found && (found.nonce < this.nextNonce(found.signer, state) ? "ready" : "future");
  }

  /** Removes and returns the next extrinsic whose turn has come. Those that have become invalid are dropped. */
  take(state: State): Extrinsic | undefined {
    for (;;) {
      const next = this.#waiting.find(({ signer, nonce }) => nonce <= readAccount(state, signer).nonce);
      this.#waiting = this.#waiting.filter((each) => each !== next);
      if (!next || !refusalOf(next, state, this.#headers)) return next;
    }
  }

  snapshot(): () => void {
    const waiting = this.#waiting;
    return () => {
      this.#waiting = waiting;
    };
  }

  #find(signer: AccountId, nonce: number): Extrinsic | undefined {
    return this.#waiting.find((each) => each.signer === signer && each.nonce === nonce);
  }
}
