import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Block } from "../chain/chain.ts";
import { NodeError, SuretyError } from "../errors.ts";
import { formatTao } from "../input/amount.ts";
import { formatTime } from "../input/duration.ts";
import type { WebhookSender } from "../webhook/sender.ts";
import { type Action, hasCode, Round, type RoundContext } from "./round.ts";
import { type Alert, lockState, readState, type State, saveState } from "./state.ts";

const MAX_HEAD_AGE_SECONDS = 300;
/** A slow receiver must not keep the keeper from its next deadline. */
const DELIVERY_BUDGET_MS = 30_000;

export interface Role {
  name: "validator" | "miner";
  work(round: Round, at: Block): Promise<void>;
}

export interface KeeperOptions extends Pick<RoundContext, "client" | "account" | "evidence" | "dryRun"> {
  role: Role;
  stateDirectory: string;
  /** In wei. A balance under it is an alert. */
  minBalance: bigint;
  webhook?: WebhookSender;
  /** Called with each new alert, once it is saved. */
  onAlert?: (alert: Alert) => void;
}

export interface Report {
  actions: Action[];
  alerts: Alert[];
  errors: unknown[];
}

export class Keeper {
  readonly statePath: string;
  readonly #name: string;
  readonly #options: KeeperOptions;

  private constructor(name: string, options: KeeperOptions) {
    this.#name = name;
    this.#options = options;
    this.statePath = join(options.stateDirectory, `${name}.json`);
  }

  static async open(options: KeeperOptions): Promise<Keeper> {
    const { client, role, account } = options;
    return new Keeper([await client.chain.identity(), client.address, role.name, account].join("-"), options);
  }

  /** Works until the signal. Only a fault of its own state file ends it sooner. */
  async run(intervalMs: number, signal: AbortSignal, onRound: (report: Report) => void): Promise<void> {
    while (!signal.aborted) {
      try {
        onRound(await this.once(signal));
      } catch (error) {
        if (!hasCode(error, "KeeperBusy")) throw error;
        onRound({ actions: [], alerts: [], errors: [error] });
      }
      await sleep(intervalMs, undefined, { signal }).catch(() => {});
    }
  }

  /** One round. Keepers that share a state file take turns. */
  async once(stop?: AbortSignal): Promise<Report> {
    const { dryRun, onAlert } = this.#options;
    const lost = new AbortController();
    const halt = new AbortController();
    const onStop = (): void => halt.abort();
    for (const signal of [lost.signal, stop]) signal?.addEventListener("abort", onStop);
    const release = dryRun ? undefined : await lockState(this.statePath, (error) => lost.abort(error));
    try {
      const state = await readState(this.statePath);
      let savedAlerts = 0;
      const save = async (): Promise<void> => {
        lost.signal.throwIfAborted();
        const fresh = round.alerts.slice(savedAlerts);
        savedAlerts += fresh.length;
        if (this.#options.webhook !== undefined) state.outbox = state.outbox.concat(fresh);
        if (!dryRun) await saveState(this.statePath, state);
        for (const alert of fresh) onAlert?.(alert);
      };
      const round = new Round({ ...this.#options, name: this.#name, state, signal: halt.signal, save });

      await this.#work(round);
      await save();
      if (!dryRun) await round.attempt(() => this.#deliver(state, save));
      return { actions: round.actions, alerts: round.alerts, errors: round.errors };
    } finally {
      stop?.removeEventListener("abort", onStop);
      await release?.();
    }
  }

  async #work(round: Round): Promise<void> {
    await round.attempt(async () => {
      await round.settle();
      await this.#options.role.work(round, await this.#head());
    });
    if (!round.errors.some((error) => error instanceof NodeError)) await round.attempt(() => this.#checkGas(round));
    if (round.context.signal.aborted) return;

    const outage = round.errors.find((error) => error instanceof NodeError);
    round.alertWhile("NodeUnavailable", outage && { message: describeError(outage) });
    if (outage !== undefined) return;
    const others = round.errors.filter((error) => !(error instanceof SuretyError && error.code === "BusyListUnusable"));
    const failures = new Map(others.map((error) => [error instanceof SuretyError ? error.code : "Unexpected", error]));
    const findings = [...failures].map(([code, error]) => ({
      subject: code,
      message: describeError(error),
      data: { code },
    }));
    round.alertToNew("Failed", findings, Date.now());
  }

  /** A node that has stopped following the chain still answers, and would show no new request. */
  async #head(): Promise<Block> {
    const { chain } = this.#options.client;
    const head = await chain.head();
    if (!chain.isPublic || Date.now() / 1000 - head.timestamp <= MAX_HEAD_AGE_SECONDS) return head;
    throw new NodeError(`The node's newest block is from ${formatTime(head.timestamp)}.`, {
      hint: "Use another node, or check this machine's clock.",
    });
  }

  async #checkGas(round: Round): Promise<void> {
    const { client, account, minBalance } = this.#options;
    const balance = await client.chain.balance(account);
    const balanceTao = formatTao(balance);
    const message = `${account} has ${balanceTao} TAO for gas, which is under ${formatTao(minBalance)} TAO. Fund it.`;
    round.alertWhile("LowGas", balance < minBalance ? { message, data: { balanceTao } } : undefined);
  }

  /** One that fails goes to the back, so that a message which the receiver never takes holds up no other. */
  async #deliver(state: State, save: () => Promise<void>): Promise<void> {
    const { webhook } = this.#options;
    for (const start = Date.now(); webhook !== undefined && Date.now() - start < DELIVERY_BUDGET_MS; ) {
      const alert = state.outbox.shift();
      if (alert === undefined) return;
      try {
        await webhook.send({ ...alert, data: { message: alert.message, ...alert.data } });
      } catch (error) {
        state.outbox.push(alert);
        throw error;
      } finally {
        await save();
      }
    }
  }
}

/** Another library's message could hold a key or a URL's credentials, so only its kind is given. */
export function describeError(error: unknown): string {
  if (error instanceof SuretyError) return [error.message, error.hint ?? []].flat().join(" ");
  return `Something unexpected went wrong (${error instanceof Error ? error.name : typeof error}). Run it with --once --verbose.`;
}
