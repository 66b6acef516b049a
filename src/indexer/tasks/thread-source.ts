/**
 * What runs in a task's thread. It is text, so that it needs no file of its own beside a bundle. It loads the module,
 * describes its tasks, and then answers each `run` message with one reply.
 */
export const THREAD_SOURCE: string = `
import { parentPort, workerData } from "node:worker_threads";

let tasks, controller;

function describe(task) {
  if (typeof task !== "object" || task === null) return null;
  const field = ([name, value]) => [name, typeof value === "function" ? { isFunction: true } : value];
  return Object.fromEntries(Object.entries(task).map(field));
}

async function load() {
  tasks = [(await import(workerData)).default ?? []].flat();
  return tasks.map(describe);
}

async function run({ name, context, chainTime }) {
  controller = new AbortController();
  context.signal = controller.signal;
  const task = tasks.find((candidate) => candidate.name === name);
  if (task === undefined) throw new Error("The module no longer has this task.");

  const wanted = task.when === undefined || (await task.when(context));
  if (typeof wanted !== "boolean") throw new Error("when() must return true or false.");
  if (!wanted) return { state: "skipped" };
  if (task.notBefore !== undefined) {
    const notBefore = await task.notBefore(context);
    if (!(typeof notBefore === "number" && Math.abs(notBefore) < 1e11)) {
      throw new Error("notBefore() must return a Unix time in seconds.");
    }
    if (notBefore > chainTime) return { state: "waiting", notBefore: Math.ceil(notBefore) };
  }
  await task.run(context);
  return { state: "done" };
}

async function answer(work) {
  const value = await work.then((value) => ({ value }), (error) => ({ error: explain(error) }));
  // The thread may be ended as soon as it has replied.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  parentPort.postMessage(value);
}

function explain(error) {
  if (!(error instanceof Error)) return typeof error === "object" ? JSON.stringify(error) : String(error);
  return error.cause instanceof Error ? error + " (" + error.cause.message + ")" : String(error);
}

parentPort.on("message", (message) => {
  if (message.kind === "abort") controller?.abort(new Error(message.reason));
  else answer(message.kind === "load" ? load() : run(message));
});
`;
