import { existsSync } from "node:fs";
import type { Block } from "../chain/chain.ts";
import { pause } from "../chain/retry.ts";
import { chainNames } from "../chain/sending/chain-folders.ts";
import { describeError, NodeError, SuretyError } from "../errors.ts";
import { formatTao } from "../input/amount.ts";
import { type AlertOptions, type KeeperAlert, Logbook, type LogbookOptions } from "./logbook.ts";
import { hasCode, type KeeperAction, Round, type RoundContext } from "./round.ts";
import { statePathOf } from "./state.ts";

/** @internal */
export interface Role {
  name: "validator" | "miner";
  work(round: Round, at: Block): Promise<void>;
}

/** @internal */
export interface KeeperSettings extends AlertOptions, Pick<RoundContext, "client" | "account" | "evidence"> {
  role: Role;
  /** In wei. A balance under it is an alert. */
  minBalance: bigint;
  /** The sender's. It knows the chain by every name that it has had. */
  journalDirectory: string;
}

export interface KeeperReport {
  actions: KeeperAction[];
  alerts: KeeperAlert[];
  /** What went wrong. None of it stopped the round's other duties. */
  errors: unknown[];
}

/** Answers one contract's deadlines for one key. It remembers what it has seen in a file. */
export class Keeper {
  readonly statePath: string;
  readonly #options: KeeperSettings & LogbookOptions;

  /** @internal */
  private constructor(options: KeeperSettings & LogbookOptions) {
    this.#options = options;
    this.statePath = statePathOf(options);
  }

  /** @internal */
  static async open(options: KeeperSettings): Promise<Keeper> {
    const { client, role, account } = options;
    // The file keeps the name that it was made with, perhaps through a URL that shows the chain by another.
    const names = (await chainNames(client.chain, options.journalDirectory)).map((chain) =>
      [chain, client.address, role.name, account].join("-"),
    );
    const name = names.find((each) => existsSync(statePathOf({ ...options, name: each }))) ?? (names[0] as string);
    return new Keeper({ ...options, name, data: { chainId: client.chain.id, contract: client.address, account } });
  }

  /** @internal Takes over alerts that were raised before it could be opened. Its rounds post them. */
  inherit(alerts: readonly KeeperAlert[]): Promise<void> {
    return Logbook.use(this.#options, (logbook) => {
      logbook.state.outbox.push(...alerts);
      return logbook.save();
    });
  }

  /** Works until the signal. Only a fault of its own state file ends it sooner. */
  async run(intervalMs: number, signal: AbortSignal, onRound: (report: KeeperReport) => void): Promise<void> {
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

  /** One round. Keepers that share a state file take turns. */
  once(stop?: AbortSignal): Promise<KeeperReport> {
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
