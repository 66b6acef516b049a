import { once } from "node:events";
import { type WebhookOptions, WebhookSender } from "../../webhook/sender.ts";
import type { Indexer } from "../indexer.ts";
import { orDatabaseError } from "../store/failure.ts";
import type { Store } from "../store/store.ts";
import type { TaskModule } from "./module.ts";
import { openTaskQueue } from "./queue.ts";
import type { RunnableTask } from "./runnable.ts";
import { webhookTask } from "./webhook.ts";
import { TaskWorker } from "./worker.ts";

export interface TaskRunnerOptions {
  /** The path of a JavaScript module whose default export is a task or a list of them. It runs in threads of its own. */
  module?: string;
  /** Post every event here, signed. */
  webhook?: WebhookOptions;
  /** How many tasks run at once. The default is 4, and with 0 they are only queued, for other processes. */
  concurrency?: number;
  /** How soon a killed process's tasks run again. The default is 30 seconds. */
  leaseMs?: number;
  /** Told of each failure, and of each line that a task prints. */
  onNotice?: (message: string) => void;
}

export interface WorkOptions {
  signal: AbortSignal;
  /** Run what is due, and return. */
  once?: boolean;
}

/** Queues and runs an index's tasks, of which it may have none. */
export class TaskRunner {
  readonly #tasks: readonly RunnableTask[];
  readonly #options: TaskRunnerOptions;
  readonly #module: TaskModule | undefined;

  private constructor(options: TaskRunnerOptions, module: TaskModule | undefined, builtIn: RunnableTask[]) {
    this.#tasks = [...(module?.tasks ?? []), ...builtIn];
    this.#options = options;
    this.#module = module;
  }

  /** Call it before anything is written, since it checks the module and the webhook's settings. */
  static async load(options: TaskRunnerOptions): Promise<TaskRunner> {
    const { onNotice = () => {} } = options;
    const sender = options.webhook && new WebhookSender(options.webhook);
    if (sender !== undefined) onNotice(`Every event is posted to ${sender.origin}.`);
    let module: TaskModule | undefined;
    if (options.module !== undefined) {
      module = await (await import("./module.ts")).loadTaskModule(options.module, onNotice);
    }
    return new TaskRunner(options, module, sender ? [webhookTask(sender)] : []);
  }

  get names(): string[] {
    return this.#tasks.map(({ name }) => name);
  }

  /** Queues and runs tasks for as long as `indexing` lasts. With `once` they run after it, on an up-to-date index. */
  async beside<T>(indexer: Indexer, indexing: () => Promise<T>, options: WorkOptions): Promise<T> {
    if (this.#tasks.length === 0) return indexing();
    const { chain, store } = indexer;
    const headBlock = (await chain.head("finalized")).number;
    indexer.onBatch = await orDatabaseError(store, openTaskQueue(store, { tasks: this.#tasks, headBlock }));

    if (options.once) {
      const result = await indexing();
      await this.work(store, options);
      return result;
    }
    const worker = await this.#startWorker(store);
    return indexing().finally(() => worker.stop());
  }

  /** Runs the tasks that any indexer has queued, until the signal. */
  async work(store: Store, options: WorkOptions): Promise<void> {
    const { signal } = options;
    const worker = await this.#startWorker(store);
    if (options.once) return orDatabaseError(store, worker.drain(signal));
    if (!signal.aborted) await once(signal, "abort");
    await worker.stop();
  }

  /** Ends the module's threads. */
  close(): void {
    this.#module?.close();
  }

  #startWorker(store: Store): Promise<TaskWorker> {
    return TaskWorker.start(store, { ...this.#options, tasks: this.#tasks });
  }
}
