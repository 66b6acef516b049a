import { createInterface } from "node:readline";
import { Worker } from "node:worker_threads";
import { workerFile } from "../../packaging.ts";
import type { Reply, Request } from "./task-worker.ts";

const MAX_HEAP_MB = 512;
/** How long a task has to tidy up after its signal is aborted. */
const GRACE_MS = 1000;

/** A thread that runs an operator's module, one request at a time. Whatever that code does, this thread goes on. */
export class TaskThread {
  readonly #worker: Worker;
  #onReply: ((reply: Reply) => void) | undefined;
  #hasEnded = false;

  constructor(moduleUrl: string, onOutput: (line: string) => void) {
    // A thread inherits Node's flags, which the module may need, and with --input-type it cannot start from a file.
    const start = `import ${JSON.stringify(workerFile("task-worker", import.meta.url))};`;
    this.#worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(start)}`), {
      workerData: moduleUrl,
      stdout: true,
      stderr: true,
      resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    });
    for (const input of [this.#worker.stdout, this.#worker.stderr]) createInterface({ input }).on("line", onOutput);
    this.#worker
      .on("message", (reply: Reply) => this.#onReply?.(reply))
      .on("error", (error) => {
        if (this.#onReply === undefined) onOutput(`A task's code threw after it had finished: ${error}`);
        this.end(`Uncaught ${error}`);
      })
      .on("exit", (code) => this.end(`The task's code exited, with code ${code}.`));
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Once `signal` is aborted the thread is ended, whether or not its code takes notice. */
  async ask(request: Request, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    let timer: NodeJS.Timeout | undefined;
    const abort = (): void => {
      const reason = (signal.reason as Error).message;
      this.#worker.postMessage({ kind: "abort", reason });
      timer = setTimeout(() => this.end(reason), GRACE_MS);
    };
    signal.addEventListener("abort", abort);
    const reply = await new Promise<Reply>((resolve) => {
      this.#onReply = resolve;
      this.#worker.postMessage(request);
    });
    this.#onReply = undefined;
    signal.removeEventListener("abort", abort);
    clearTimeout(timer);

    // A task that returns early because it was aborted has not done its work.
    if (signal.aborted) this.end();
    signal.throwIfAborted();
    if (reply.error !== undefined) throw new Error(reply.error);
    return reply.value;
  }

  /** It does not wait: a thread that is inside a blocking system call ends only when that returns. */
  end(reason = "The task's thread was ended."): void {
    this.#hasEnded = true;
    this.#onReply?.({ error: reason });
    void this.#worker.terminate();
  }
}
