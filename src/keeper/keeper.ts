import { existsSync } from "node:fs";
import type { Block } from "../chain/chain.ts";
import { pause } from "../chain/retry.ts";
import { chainNames } from "../chain/sending/chain-folders.ts";
import { NodeError, SuretyError } from "../errors.ts";
import { formatTao } from "../input/amount.ts";
import { type AlertOptions, Logbook, type LogbookOptions } from "./logbook.ts";
import { type Action, hasCode, Round, type RoundContext } from "./round.ts";
import { type Alert, statePathOf } from "./state.ts";

export interface Role {
  name: "validator" | "miner";
  work(round: Round, at: Block): Promise<void>;
}

export interface KeeperOptions extends AlertOptions, Pick<RoundContext, "client" | "account" | "evidence"> {
  role: Role;
  /** In wei. A balance under it is an alert. */
  minBalance: bigint;
  /** The sender's. It knows the chain by every name that it has had. */
  journalDirectory: string;
}

export interface Report {
  actions: Action[];
  alerts: Alert[];
  errors: unknown[];
}

export class Keeper {
  readonly statePath: string;
  readonly #options: KeeperOptions & LogbookOptions;

  private constructor(options: KeeperOptions & LogbookOptions) {
    this.#options = options;
    this.statePath = statePathOf(options);
  }

  static async open(options: KeeperOptions): Promise<Keeper> {
    const { client, role, account } = options;
    // The file keeps the name that it was made with, perhaps through a URL that shows the chain by another.
    const names = (await chainNames(client.chain, options.journalDirectory)).map((chain) =>
      [chain, client.address, role.name, account].join("-"),
    );
    const name = names.find((each) => existsSync(statePathOf({ ...options, name: each }))) ?? (names[0] as string);
    return new Keeper({ ...options, name, data: { chainId: client.chain.id, contract: client.address, account } });
  }

  /** Takes over alerts that were raised before it could be opened. Its rounds post them. */
  inherit(alerts: readonly Alert[]): Promise<void> {
    return Logbook.use(this.#options, (logbook) => {
      logbook.state.outbox.push(...alerts);
      return logbook.save();
    });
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
      await pause(intervalMs, signal);
    }
  }

  once(stop?: AbortSignal): Promise<Report> {
    return Logbook.use(this.#options, async (logbook) => {
      // `AbortSignal.any` would leave a trace of every round on `stop`.
      const halt = new AbortController();
      const onStop = (): void => halt.abort();
      for (const signal of [logbook.lost, stop]) signal?.addEventListener("abort", onStop);
      if (stop?.aborted) onStop();
      try {
        const round = new Round({ ...this.#options, signal: halt.signal }, logbook);
        await this.#work(round);
        await logbook.save();
        await round.attempt(() => logbook.deliver());
        return { actions: round.actions, alerts: logbook.alerts, errors: round.errors };
      } finally {
        stop?.removeEventListener("abort", onStop);
      }
    });
  }

  async #work(round: Round): Promise<void> {
    await round.attempt(async () => {
      await round.settle();
      await this.#options.role.work(round, await this.#head());
    });
    if (!round.errors.some((error) => error instanceof NodeError)) await round.attempt(() => this.#checkGas(round));
    if (round.context.signal.aborted) return;

    const outage = round.errors.find((error) => error instanceof NodeError);
    round.logbook.alertWhile("NodeUnavailable", outage && { message: describeError(outage) });
    if (outage !== undefined) return;
    const others = round.errors.filter((error) => !(error instanceof SuretyError && error.code === "BusyListUnusable"));
    const failures = new Map(others.map((error) => [error instanceof SuretyError ? error.code : "Unexpected", error]));
    const findings = [...failures].map(([code, error]) => ({
      subject: code,
      message: describeError(error),
      data: { code },
    }));
    round.logbook.alertToNew("Failed", findings, Date.now());
  }

  /** A node that has stopped following the chain still answers, and would show no new request. */
  async #head(): Promise<Block> {
    const { chain } = this.#options.client;
    const head = await chain.head();
    await chain.freshness.assertCurrent(head);
    return head;
  }

  async #checkGas(round: Round): Promise<void> {
    const { client, account, minBalance } = this.#options;
    const balance = await client.chain.balance(account);
    const balanceTao = formatTao(balance);
    const message = `${account} has ${balanceTao} TAO for gas, which is under ${formatTao(minBalance)} TAO. Fund it.`;
    round.logbook.alertWhile("LowGas", balance < minBalance ? { message, data: { balanceTao } } : undefined);
  }
}

/** Another library's message could hold a key or a URL's credentials, so only its kind is given. */
export function describeError(error: unknown): string {
  if (error instanceof SuretyError) return [error.message, error.hint ?? []].flat().join(" ");
  return `Something unexpected went wrong (${error instanceof Error ? error.name : typeof error}). Run it with --once --verbose.`;
}
