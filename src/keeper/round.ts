import type { Address, Hash } from "viem";
import { fingerprintOf } from "../chain/sending/journal.ts";
import type { Outcome, SendOptions } from "../chain/sending/operation.ts";
import type { CollateralClient } from "../collateral/client.ts";
import type { ClosedReclaim } from "../collateral/close.ts";
import type { Evidence } from "../collateral/evidence.ts";
import { RefusedError } from "../errors.ts";
import type { Alert, State, Write } from "./state.ts";

/** Refusals which mean that the chain has moved on since it was read. */
const OVERTAKEN = ["ReclaimNotFound", "PastDenyTimeout", "BeforeDenyTimeout", "DenialSuspended"];

export interface Action {
  name: Write["name"];
  reclaimRequestIds: number[];
  transactionHashes: Hash[];
}

export interface Finding {
  /** Tells it from others of its type. */
  subject: string;
  /** It never holds a stranger's text. That goes in `data`. */
  message: string;
  data?: Alert["data"];
}

export interface RoundContext {
  client: CollateralClient;
  /** The address of the keeper's key. */
  account: Address;
  /** Names the chain, the contract, the role and the key. */
  name: string;
  evidence?: Partial<Evidence>;
  dryRun?: boolean;
  state: State;
  signal: AbortSignal;
  save(): Promise<void>;
}

type Sent = Outcome<Omit<ClosedReclaim, "miner">>;

/** One look at the contract, with what was done and found. */
export class Round {
  readonly actions: Action[] = [];
  readonly alerts: Alert[] = [];
  readonly errors: unknown[] = [];
  readonly context: RoundContext;

  constructor(context: RoundContext) {
    this.context = context;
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

  /** Alerts to something that the caller finds only once. */
  alert(type: string, { subject, message, data }: Finding, onset?: number): void {
    const { name, client, account } = this.context;
    this.alerts.push({
      id: `keeper_${fingerprintOf([name, type, subject, onset]).slice(0, 32)}`,
      type: `keeper.${type}`,
      time: Math.floor(Date.now() / 1000),
      message,
      data: { chainId: client.chain.id, contract: client.address, account, ...data },
    });
  }

  /** Takes all the findings of a type that hold now, and alerts to those that did not hold before. */
  alertToNew(type: string, findings: readonly Finding[], onset?: number): void {
    const { raised } = this.context.state;
    const known = new Set(raised[type]);
    for (const finding of findings) if (!known.has(finding.subject)) this.alert(type, finding, onset);
    raised[type] = findings.map(({ subject }) => subject);
  }

  /** For a condition that can end and return. Each spell of it has its own id. */
  alertWhile(type: string, finding: Omit<Finding, "subject"> | undefined): void {
    this.alertToNew(type, finding === undefined ? [] : [{ subject: "", ...finding }], Date.now());
  }

  /** Sends a write, and returns the ids that it closed or opened. */
  async send(write: Write, options: Pick<SendOptions, "confirm" | "onProgress"> = {}): Promise<number[]> {
    const { state, dryRun, save } = this.context;
    if (dryRun) {
      this.actions.push({ name: write.name, reclaimRequestIds: write.ids, transactionHashes: [] });
      return write.ids;
    }
    await this.settle();
    state.unsettled = write;
    await save();
    return this.#complete(write, options);
  }

  /** Awaits a write that was left in flight. The chain does not show it yet, so it would be decided on again. */
  async settle(): Promise<void> {
    const { state, dryRun } = this.context;
    if (state.unsettled === undefined || dryRun) return;
    const confirm = ({ resumedItems }: { resumedItems: number }): void => {
      if (resumedItems === 0) throw new RefusedError("It was never signed.");
    };
    await this.#complete(state.unsettled, { confirm }).catch((error: unknown) => {
      if (!(error instanceof RefusedError)) throw error;
    });
  }

  async #complete(write: Write, options: Pick<SendOptions, "confirm" | "onProgress">): Promise<number[]> {
    const { state } = this.context;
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
    if (write.name === "finalize") {
      const blockNumber = transactions.at(-1)?.blockNumber ?? 0;
      for (const result of results) state.payouts.push({ ...result, blockNumber });
    }
    const reclaimRequestIds = results.map(({ reclaimRequestId }) => reclaimRequestId);
    this.actions.push({ name: write.name, reclaimRequestIds, transactionHashes: transactions.map(({ hash }) => hash) });
    return reclaimRequestIds;
  }

  #call({ name, ids }: Write, given: Pick<SendOptions, "confirm" | "onProgress">): Promise<Sent> {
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
