import { fingerprintOf } from "../chain/sending/journal.ts";
import { type WebhookOptions, WebhookSender } from "../webhook/sender.ts";
import { lockState, readState, type State, saveState, statePathOf } from "./state.ts";

/** A slow receiver must not keep the keeper from its next deadline. */
const DELIVERY_BUDGET_MS = 30_000;

export interface KeeperAlert {
  /** The same each time it is posted. */
  id: string;
  /** Such as `keeper.Slashed`. */
  type: string;
  /** In Unix seconds. */
  time: number;
  message: string;
  data: Record<string, string | number | boolean | null>;
}

export interface Finding {
  /** Tells it from others of its type. */
  subject: string;
  /** It never holds a stranger's text. That goes in `data`. */
  message: string;
  data?: KeeperAlert["data"];
}

export interface AlertOptions {
  /** Where it keeps what it has seen. */
  stateDirectory: string;
  /** Nothing is sent, locked, saved or posted. */
  dryRun?: boolean;
  /** Post each alert here, signed, until it is accepted. */
  webhook?: WebhookOptions;
  /** Called with each new alert, once it is saved. */
  onAlert?: (alert: KeeperAlert) => void;
}

export interface LogbookOptions extends AlertOptions {
  /** Names the state file, and is part of each alert's id. */
  name: string;
  /** What every alert carries. */
  data: KeeperAlert["data"];
}

/** A keeper's state file while it is locked, and the alerts that are raised meanwhile. */
export class Logbook {
  readonly alerts: KeeperAlert[] = [];
  readonly state: State;
  /** Aborted if another keeper takes the lock over, as from one that was paused. */
  readonly lost: AbortSignal;
  readonly #options: LogbookOptions;
  #savedAlerts = 0;

  private constructor(options: LogbookOptions, state: State, lost: AbortSignal) {
    this.#options = options;
    this.state = state;
    this.lost = lost;
  }

  /** Keepers that share a state file take turns. */
  static async use<T>(options: LogbookOptions, work: (logbook: Logbook) => Promise<T>): Promise<T> {
    const path = statePathOf(options);
    const lost = new AbortController();
    const release = options.dryRun ? undefined : await lockState(path, (error) => lost.abort(error));
    try {
      return await work(new Logbook(options, await readState(path), lost.signal));
    } finally {
      await release?.();
    }
  }

  /** Alerts to something that the caller finds only once. */
  alert(type: string, { subject, message, data }: Finding, onset?: number): void {
    this.alerts.push({
      id: `keeper_${fingerprintOf([this.#options.name, type, subject, onset]).slice(0, 32)}`,
      type: `keeper.${type}`,
      time: Math.floor(Date.now() / 1000),
      message,
      data: { ...this.#options.data, ...data },
    });
  }

  /** Takes all the findings of a type that hold now, and alerts to those that did not hold before. */
  alertToNew(type: string, findings: readonly Finding[], onset?: number): void {
    const { raised } = this.state;
    const known = new Set(raised[type]);
    for (const finding of findings) if (!known.has(finding.subject)) this.alert(type, finding, onset);
    raised[type] = findings.map(({ subject }) => subject);
  }

  /** For a condition that can end and return. Each spell of it has its own id. */
  alertWhile(type: string, finding: Omit<Finding, "subject"> | undefined): void {
    this.alertToNew(type, finding === undefined ? [] : [{ subject: "", ...finding }], Date.now());
  }

  async save(): Promise<void> {
    const { webhook, dryRun, onAlert } = this.#options;
    this.lost.throwIfAborted();
    const fresh = this.alerts.slice(this.#savedAlerts);
    this.#savedAlerts += fresh.length;
    if (webhook !== undefined) this.state.outbox = this.state.outbox.concat(fresh);
    if (!dryRun) await saveState(statePathOf(this.#options), this.state);
    for (const alert of fresh) onAlert?.(alert);
  }

  /** One that fails goes to the back, so that a message which the receiver never takes holds up no other. */
  async deliver(): Promise<void> {
    if (this.#options.webhook === undefined || this.#options.dryRun) return;
    const webhook = new WebhookSender(this.#options.webhook);
    for (const start = Date.now(); Date.now() - start < DELIVERY_BUDGET_MS; ) {
      const alert = this.state.outbox.shift();
      if (alert === undefined) return;
      try {
        await webhook.send({ ...alert, data: { message: alert.message, ...alert.data } });
      } catch (error) {
        this.state.outbox.push(alert);
        throw error;
      } finally {
        await this.save();
      }
    }
  }
}
