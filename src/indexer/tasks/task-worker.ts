// The thread that runs an operator's module. It loads the module, describes its tasks, and answers each `run` once.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { AttemptContext, TaskContext } from "./define.ts";
import type { Outcome } from "./runnable.ts";

interface RunRequest {
  kind: "run";
  name: string;
  context: AttemptContext;
  chainTime: number;
}

export type Request = { kind: "load" } | RunRequest;
export type Reply = { value: unknown; error?: undefined } | { error: string };

/** Its shape is checked before any run, and what its functions return is checked here. */
interface LoadedTask {
  name: string;
  when?(context: TaskContext): unknown;
  notBefore?(context: TaskContext): unknown;
  run(context: TaskContext): unknown;
}

/** A larger number is most likely in milliseconds. */
const MAX_UNIX_SECONDS = 1e11;

const port = parentPort as MessagePort;
let tasks: LoadedTask[] = [];
let controller: AbortController | undefined;

port.on("message", (message: Request | { kind: "abort"; reason: string }) => {
  if (message.kind === "abort") controller?.abort(new Error(message.reason));
  else void answer(message.kind === "load" ? load() : run(message));
});

async function answer(work: Promise<unknown>): Promise<void> {
  const reply: Reply = await work.then(
    (value) => ({ value }),
    (error) => ({ error: explain(error) }),
  );
  // The thread may be ended as soon as it has replied.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  port.postMessage(reply);
}

async function load(): Promise<unknown[]> {
  tasks = [(await import(workerData)).default ?? []].flat();
  return tasks.map(describe);
}

/** A function cannot be passed to another thread. */
function describe(task: unknown): object | null {
  if (typeof task !== "object" || task === null) return null;
  return Object.fromEntries(
    Object.entries(task).map(([name, value]) => [name, typeof value === "function" ? { isFunction: true } : value]),
  );
}

async function run({ name, context: attempt, chainTime }: RunRequest): Promise<Outcome> {
  controller = new AbortController();
  const context = { ...attempt, signal: controller.signal };
  const task = tasks.find((candidate) => candidate.name === name);
  if (task === undefined) throw new Error("The module no longer has this task.");

  const wanted = task.when === undefined || (await task.when(context));
  if (typeof wanted !== "boolean") throw new Error("when() must return true or false.");
  if (!wanted) return { state: "skipped" };
  if (task.notBefore !== undefined) {
    const notBefore = await task.notBefore(context);
    if (!(typeof notBefore === "number" && Math.abs(notBefore) < MAX_UNIX_SECONDS)) {
      throw new Error("notBefore() must return a Unix time in seconds.");
    }
    if (notBefore > chainTime) return { state: "waiting", notBefore: Math.ceil(notBefore) };
  }
  await task.run(context);
  return { state: "done" };
}

function explain(error: unknown): string {
  if (!(error instanceof Error)) return typeof error === "object" ? JSON.stringify(error) : String(error);
  return error.cause instanceof Error ? `${error} (${error.cause.message})` : String(error);
}
