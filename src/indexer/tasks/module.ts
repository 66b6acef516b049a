import { stat } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import type { Address } from "viem";
import { z } from "zod";
import { InputError } from "../../errors.ts";
import { parseDurationMs } from "../../input/duration.ts";
import { fileError } from "../../input/file.ts";
import { parseAddress } from "../../input/identifiers.ts";
import { quote, withoutSecrets } from "../../input/quote.ts";
import { assertWholePackage } from "../../packaging.ts";
import { type EventName, eventAbis } from "../decode.ts";
import type { Outcome, RunnableTask } from "./runnable.ts";
import type { Request } from "./task-worker.ts";
import { TaskThread } from "./thread.ts";
import { WEBHOOK_TASK } from "./webhook.ts";

const LOAD_TIMEOUT_MS = 30_000;
const MAX_DURATION_MS = parseDurationMs("7d");
const MAX_ARGUMENT_SETS = 1000;

/** Text that one of our parsers accepts. */
function parsedBy<T>(parse: (text: string) => T, example: string): z.ZodType<T> {
  return z.string(`must be text, such as "${example}"`).transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      context.addIssue((error as Error).message);
      return z.NEVER;
    }
  });
}

const duration = parsedBy(parseDurationMs, "30s").refine((ms) => ms > 0 && ms <= MAX_DURATION_MS, "must be 1ms to 7d");
const count = (least: number): z.ZodInt => z.int("must be a whole number").min(least, `must be at least ${least}`);
const callback = z.custom((value) => (value as { isFunction?: true })?.isFunction, "must be a function");
const eventName = z.custom<EventName>((name) => eventAbis.has(name as string), {
  error: ({ input }) => `${quote(String(input))} is not one of ${[...eventAbis.keys()].join(", ")}`,
});

const taskSchema = z
  .strictObject(
    {
      name: z
        .string("must be text")
        .regex(/^[\w-]{1,64}$/, "must be 1 to 64 letters, digits, dashes or underscores")
        .refine((name) => name !== WEBHOOK_TASK, "belongs to the built-in task"),
      event: z.preprocess((names) => [names].flat(), z.array(eventName).min(1, "is an empty list")).optional(),
      contractAddress: parsedBy<Address>(parseAddress, "0x…").optional(),
      everyBlocks: count(1).optional(),
      offsetBlocks: count(0).optional(),
      lookBackBlocks: count(0).default(0),
      args: z
        .array(
          z.unknown().refine((value) => z.json().safeParse(value).success, "must be JSON"),
          "must be a list",
        )
        .min(1, "is an empty list, so the task would never run")
        .max(MAX_ARGUMENT_SETS, `has more than ${MAX_ARGUMENT_SETS} sets`)
        .default([null]),
      timeout: duration.prefault("1m"),
      retry: z
        .strictObject({
          attempts: count(1).default(10),
          firstDelay: duration.prefault("10s"),
          maxDelay: duration.prefault("1h"),
        })
        .prefault({}),
      when: callback.optional(),
      notBefore: callback.optional(),
      run: callback,
    },
    { error: ({ code }) => (code === "invalid_type" ? "must be an object" : undefined) },
  )
  .superRefine(({ event, contractAddress, everyBlocks, offsetBlocks }, context) => {
    if (!event === !everyBlocks) context.addIssue("needs either event or everyBlocks, and not both");
    if (contractAddress && !event) context.addIssue("contractAddress needs event");
    if (offsetBlocks !== undefined && offsetBlocks >= (everyBlocks ?? 0)) {
      context.addIssue("offsetBlocks needs a larger everyBlocks");
    }
  });

export interface TaskModule {
  tasks: RunnableTask[];
  /** Ends the module's threads. */
  close(): void;
}

/**
 * Loads and checks a module of tasks. None of its code runs on this thread, not even to load it.
 * @param onOutput Gets each line that the module prints.
 */
export async function loadTaskModule(path: string, onOutput: (line: string) => void = () => {}): Promise<TaskModule> {
  assertWholePackage("the index");
  await stat(path).catch((error) => Promise.reject(fileError("read", path, error)));
  // Node would run any file, and its error would quote a password from `.env`.
  if (!/\.[cm]?[jt]s$/.test(path))
    throw badModule(`${path} is not a module: its name does not end in .js, .mjs or .ts.`);
  const url = pathToFileURL(path).href;
  const idle: TaskThread[] = [];
  const close = (): void => {
    for (const thread of idle.splice(0)) thread.end();
  };

  const start = async (signal: AbortSignal): Promise<{ thread: TaskThread; described: unknown[] }> => {
    const thread = new TaskThread(url, onOutput);
    try {
      return { thread, described: (await thread.ask({ kind: "load" }, signal)) as unknown[] };
    } catch (error) {
      thread.end();
      throw error;
    }
  };
  const execute = async (request: Request, signal: AbortSignal): Promise<Outcome> => {
    let thread = idle.pop();
    while (thread?.hasEnded) thread = idle.pop();
    thread ??= (await start(signal)).thread;
    try {
      return (await thread.ask(request, signal)) as Outcome;
    } finally {
      idle.push(thread);
    }
  };

  const { thread, described } = await start(AbortSignal.timeout(LOAD_TIMEOUT_MS)).catch(({ name, message }: Error) => {
    const reason = name === "TimeoutError" ? `it was still loading after ${LOAD_TIMEOUT_MS / 1000} s` : message;
    throw badModule(`Cannot load ${path}: ${withoutSecrets(reason)}`);
  });
  idle.push(thread);
  try {
    const tasks = check(path, described).map(
      ({ name, event, contractAddress, everyBlocks, offsetBlocks = 0, retry, ...task }): RunnableTask => ({
        name,
        trigger: everyBlocks ? { everyBlocks, offsetBlocks } : { events: event, contractAddress },
        args: task.args,
        lookBackBlocks: task.lookBackBlocks,
        timeoutMs: task.timeout,
        retry: { attempts: retry.attempts, firstDelayMs: retry.firstDelay, maxDelayMs: retry.maxDelay },
        execute: (context, chainTime, signal) => execute({ kind: "run", name, context, chainTime }, signal),
      }),
    );
    return { tasks, close };
  } catch (error) {
    close();
    throw error;
  }
}

function check(path: string, described: unknown[]): z.output<typeof taskSchema>[] {
  if (described.length === 0) throw badModule(`${path} has no tasks in its default export.`);
  const names = described.map((task) => (task as { name?: unknown } | null)?.name);
  const results = described.map((task) => taskSchema.safeParse(task));
  const details = results.flatMap(({ error }, index) => {
    const name = names[index];
    const faults = (error?.issues ?? []).map(
      ({ path, message }) => (path.length ? `${path.join(".")}: ` : "") + message,
    );
    if (typeof name !== "string") return faults.map((fault) => `task ${index + 1}: ${fault}`);
    if (names.indexOf(name) < index) faults.push("name: is used twice");
    return faults.map((fault) => `task ${quote(name)}: ${fault}`);
  });
  if (details.length > 0) throw badModule(`${path} has tasks that are not valid.`, details);
  return results.flatMap(({ data }) => data ?? []);
}

function badModule(message: string, details?: string[]): InputError {
  const hint = 'Correct it. A module looks like: export default [{ name: "log", event: "Slashed", run() {} }]';
  return new InputError(message, { code: "BadTasks", details, hint });
}
