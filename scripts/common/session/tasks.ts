import { once } from "node:events";
import type { Command } from "commander";
import { InputError } from "../../../src/errors.ts";
import type { Indexer } from "../../../src/indexer/indexer.ts";
import { orDatabaseError } from "../../../src/indexer/store/failure.ts";
import type { Store } from "../../../src/indexer/store/store.ts";
import type { TaskCounts } from "../../../src/indexer/tasks/manage.ts";
import type { TaskModule } from "../../../src/indexer/tasks/module.ts";
import { openTaskQueue } from "../../../src/indexer/tasks/queue.ts";
import type { RunnableTask } from "../../../src/indexer/tasks/runnable.ts";
import { webhookTask } from "../../../src/indexer/tasks/webhook.ts";
import { TaskWorker } from "../../../src/indexer/tasks/worker.ts";
import { parseDurationMs } from "../../../src/input/duration.ts";
import { parseInteger } from "../../../src/input/identifiers.ts";
import { parsed } from "../flags/options.ts";
import { addWebhookOptions, openWebhook, type WebhookFlags } from "../flags/webhook.ts";
import { expandHome } from "../settings/environment.ts";
import { tell } from "../terminal/output.ts";
import { openDatabase } from "./indexing.ts";
import type { Session } from "./session.ts";

const MAX_CONCURRENCY = 64;

export interface TaskFlags extends WebhookFlags {
  db?: string;
  once?: boolean;
  tasks?: string;
  concurrency?: number;
  lease?: number;
}

/** @param leastConcurrency 0 for a command that may leave the running to others. */
export function addTaskOptions(command: Command, leastConcurrency: number): Command {
  command.optionsGroup("Tasks:").option("--tasks <module>", "a JavaScript module of tasks");
  return addWebhookOptions(command, "post every event to this URL, signed")
    .addOption(
      parsed("--concurrency <number>", "how many tasks run here at once (default: 4)", (text) =>
        parseInteger(text, leastConcurrency, MAX_CONCURRENCY),
      ),
    )
    .addOption(parsed("--lease <duration>", "how soon a killed worker's tasks run again (default: 30s)", parseLease));
}

/** The tasks that a command's flags name, which may be none. */
export class Tasks {
  readonly list: readonly RunnableTask[];
  readonly #flags: TaskFlags;
  readonly #module: TaskModule | undefined;
  #queue: ((db: Store["db"]) => Promise<void>) | undefined;

  private constructor(flags: TaskFlags, module: TaskModule | undefined, builtIn: RunnableTask[]) {
    this.list = [...(module?.tasks ?? []), ...builtIn];
    this.#flags = flags;
    this.#module = module;
  }

  /** Call it before anything is written, since it checks the module and the webhook's settings. */
  static async load(session: Session, flags: TaskFlags): Promise<Tasks> {
    const sender = await openWebhook(flags, session.environment);
    if (sender !== undefined) tell(`Every event is posted to ${sender.origin}.`);
    let module: TaskModule | undefined;
    if (flags.tasks !== undefined) {
      const { loadTaskModule } = await import("../../../src/indexer/tasks/module.ts");
      module = await loadTaskModule(expandHome(flags.tasks), tell);
    }
    return new Tasks(flags, module, sender ? [webhookTask(sender)] : []);
  }

  /** For the indexer's option of this name. */
  readonly onBatch = async (db: Store["db"]): Promise<void> => this.#queue?.(db);

  /** Queues and runs tasks for as long as `indexing` lasts. With --once they run after it, on an up-to-date index. */
  async beside<T>({ chain, store }: Indexer, signal: AbortSignal, indexing: () => Promise<T>): Promise<T> {
    if (this.list.length === 0) return indexing();
    const headBlock = (await chain.head("finalized")).number;
    this.#queue = await orDatabaseError(store, openTaskQueue(store, { tasks: this.list, headBlock }));

    if (this.#flags.once) {
      const result = await indexing();
      await this.work(store, signal);
      return result;
    }
    const worker = await this.#startWorker(store);
    return indexing().finally(() => worker.stop());
  }

  /** Runs tasks until the signal, or with --once, those that are due. */
  async work(store: Store, signal: AbortSignal): Promise<void> {
    const worker = await this.#startWorker(store);
    if (this.#flags.once) return orDatabaseError(store, worker.drain(signal));
    if (!signal.aborted) await once(signal, "abort");
    await worker.stop();
  }

  close(): void {
    this.#module?.close();
  }

  #startWorker(store: Store): Promise<TaskWorker> {
    const { concurrency, lease: leaseMs } = this.#flags;
    return TaskWorker.start(store, {
      tasks: this.list,
      concurrency,
      leaseMs,
      onNotice: tell,
    });
  }
}

/** Opens an index for writing, but makes none: a mistyped path must not look like an empty queue. */
export async function openExistingStore(session: Session, flag: string | undefined): Promise<Store> {
  await (await openDatabase(session, flag, { readOnly: true })).close();
  return openDatabase(session, flag);
}

export function describeCounts(counts: TaskCounts): string {
  const parts = Object.entries(counts).flatMap(([state, count]) => (count > 0 ? [`${count} ${state}`] : []));
  return `Tasks: ${parts.join(", ") || "none"}.`;
}

function parseLease(text: string): number {
  const milliseconds = parseDurationMs(text);
  if (milliseconds >= 1000 && milliseconds <= 3_600_000) return milliseconds;
  throw new InputError("The lease is out of range.", { code: "BadDuration", hint: "Give from 1s to 1h." });
}
