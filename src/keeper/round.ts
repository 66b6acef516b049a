import type { Address, Hash } from "viem";
import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import type { CollateralClient } from "../collateral/client.ts";
import type { ClosedReclaim } from "../collateral/close.ts";
import type { Evidence } from "../collateral/evidence.ts";
import { RefusedError } from "../errors.ts";
import type { Logbook } from "./logbook.ts";
import type { State, Write } from "./state.ts";

/** Refusals which mean that the chain has moved on since it was read. */
const OVERTAKEN = ["ReclaimNotFound", "PastDenyTimeout", "BeforeDenyTimeout", "DenialSuspended"];

export interface Action {
  name: Write["name"];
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

type WriteOptions = Pick<SendOptions, "resumeOnly" | "onProgress">;
type Sent = Outcome<Omit<ClosedReclaim, "miner">>;

/** One look at the contract, with what was done and found. */
export class Round {
  readonly actions: Action[] = [];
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
  async attempt(duty: () => Promise<unknown>): Promise<void> {
    const { signal } = this.context;
    try {
      if (!signal.aborted) await duty();
    } catch (error) {
      if (!signal.aborted || error !== signal.reason) this.errors.push(error);
    }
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

export function idsOf(requests: readonly { reclaimRequestId: number }[]): number[] {
  return requests.map(({ reclaimRequestId }) => reclaimRequestId);
}
