import type { Address, Hash } from "viem";
import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import { RefusedError } from "../errors.ts";
import type { CollateralClient } from "../ledger/client.ts";
import type { Evidence } from "../ledger/evidence.ts";
import type { ClosedReclaim, ReclaimAllOptions } from "../ledger/writes.ts";
import type { Logbook } from "./logbook.ts";
import type { State, Write } from "./state.ts";

/** Refusals which mean that the chain has moved on since it was read. */
const OVERTAKEN = ["ReclaimNotFound", "PastDenyTimeout", "BeforeDenyTimeout", "DenialSuspended"];

/** Refusals that a smaller batch may not meet: the key is short of funds, or the node limits a simulation's gas. */
const TOO_MUCH_AT_ONCE = ["InsufficientFunds", "SimulationFailed", "BatchGasTooLow", "Reverted"];

export interface KeeperAction {
  name: "deny" | "finalize" | "reclaim";
  reclaimRequestIds: number[];
  transactionHashes: Hash[];
}

export interface RoundContext {
  client: CollateralClient;
  /** The address of the keeper's key. */
  account: Address;
  evidence?: Partial<Evidence>;
  dryRun?: boolean;
  signal: AbortSignal;
}

type WriteOptions = Pick<SendOptions, "resumeOnly" | "onProgress"> & Pick<ReclaimAllOptions, "choose">;
type Sent = Outcome<Omit<ClosedReclaim, "miner">>;

/** One look at the contract, with what was done and found. */
export class Round {
  readonly actions: KeeperAction[] = [];
  readonly errors: unknown[] = [];
  readonly context: RoundContext;
  readonly logbook: Logbook;
  readonly state: State;

  constructor(context: RoundContext, logbook: Logbook) {
    this.context = context;
    this.logbook = logbook;
    this.state = logbook.state;
  }

  /** Runs one duty, whose failure must not keep the others from running. */
  async attempt<T>(duty: () => Promise<T>): Promise<T | undefined> {
    const { signal } = this.context;
    try {
      if (!signal.aborted) return await duty();
    } catch (error) {
      if (!signal.aborted || error !== signal.reason) this.errors.push(error);
    }
    return undefined;
  }

  /** Sends a write, and returns the ids that it closed or opened. */
  async send(write: Write, options: WriteOptions = {}): Promise<number[]> {
    if (this.context.dryRun) {
      this.actions.push({ name: write.name, reclaimRequestIds: write.ids, transactionHashes: [] });
      return write.ids;
    }
    await this.settle();
    this.state.unsettled = write;
    await this.logbook.save();
    return this.#complete(write, options);
  }

  /** Sends all the ids, or failing that the first half, and so on. It gives their count, and why the rest did not go. */
  async sendFirstPart(
    ids: readonly number[],
    send: (part: number[]) => Promise<void>,
  ): Promise<{ count: number; refusal: unknown }> {
    let refusal: unknown;
    for (let count = ids.length; ; count = Math.ceil(count / 2)) {
      try {
        await send(ids.slice(0, count));
        return { count, refusal };
      } catch (error) {
        if (!isTooMuchAtOnce(error) || count === 1) throw error;
        refusal = error;
      }
    }
  }

  /** Awaits a write that was left in flight. The chain does not show it yet, so it would be decided on again. */
  async settle(): Promise<void> {
    const { unsettled } = this.state;
    if (unsettled === undefined || this.context.dryRun) return;
    await this.#complete(unsettled, { resumeOnly: true }).catch((error: unknown) => {
      if (!(error instanceof RefusedError)) throw error;
    });
  }

  async #complete(write: Write, options: WriteOptions): Promise<number[]> {
    const { state } = this;
    let sent: Sent;
    try {
      sent = await this.#call(write, options);
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      state.unsettled = undefined;
      if (OVERTAKEN.includes(error.code)) return [];
      throw error;
    }
    state.unsettled = undefined;

    const { results, transactions } = sent;
    if (transactions.length === 0) return [];
    if (write.name === "finalize") {
      const blockNumber = transactions.at(-1)?.blockNumber ?? 0;
      for (const result of results) state.payouts.push({ ...result, blockNumber });
    }
    const reclaimRequestIds = results.map(({ reclaimRequestId }) => reclaimRequestId);
    const transactionHashes = transactions.map(({ hash }) => hash);
    this.actions.push({ name: write.name, reclaimRequestIds, transactionHashes });
    return reclaimRequestIds;
  }

  #call({ name, ids }: Write, given: WriteOptions): Promise<Sent> {
    const { client, evidence, signal } = this.context;
    const options = { ...given, signal };
    if (name === "deny") return client.deny(ids, evidence, options);
    return name === "finalize" ? client.finalize(ids, options) : client.reclaimAll({}, options);
  }
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof RefusedError && error.code === code;
}

export function isTooMuchAtOnce(error: unknown): boolean {
  return TOO_MUCH_AT_ONCE.some((code) => hasCode(error, code));
}

export function idsOf(requests: readonly { reclaimRequestId: number }[]): number[] {
  return requests.map(({ reclaimRequestId }) => reclaimRequestId);
}
