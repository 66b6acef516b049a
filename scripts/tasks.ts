import type { Command } from "commander";
import { InputError } from "../src/errors.ts";
import {
  cleanUpTasks,
  countTasks,
  listTasks,
  retryTasks,
  type Store,
  type TaskRun,
  type TaskState,
  taskStates,
} from "../src/indexer/index.ts";
import { formatTime, parseDurationMs } from "../src/input/duration.ts";
import { parseInteger } from "../src/input/identifiers.ts";
import { quote } from "../src/input/quote.ts";
import { addExample, addOutputOptions, type OutputFlags, oneOf, parsed, usageError } from "./common/flags/options.ts";
import { databaseOption, openDatabase } from "./common/session/indexing.ts";
import { Session } from "./common/session/session.ts";
import { describeCounts, openExistingStore } from "./common/session/tasks.ts";
import { type Column, plural, table } from "./common/terminal/output.ts";

const DEFAULT_AGE = "7d";
const MAX_LIMIT = 10_000;
const MAX_CELL = 100;

interface Flags extends OutputFlags {
  db?: string;
  task?: string;
  id?: string[];
  state?: TaskState[];
  limit?: number;
  all?: boolean;
  olderThan?: number;
}

const cut = (text = ""): string => (text.length > MAX_CELL ? `${text.slice(0, MAX_CELL)}…` : text);

const columns: Column<TaskRun>[] = [
  { header: "Id", cell: ({ id }) => id },
  { header: "Task", cell: ({ task }) => task },
  { header: "Block", cell: ({ blockNumber }) => String(blockNumber), alignRight: true },
  { header: "Event", cell: ({ event }) => event?.event ?? "" },
  { header: "Arguments", cell: ({ args }) => (args === null ? "" : cut(JSON.stringify(args))) },
  { header: "State", cell: ({ state }) => state },
  { header: "Attempts", cell: ({ attempts }) => String(attempts), alignRight: true },
  { header: "Due", cell: ({ dueAt }) => (dueAt === null ? "" : formatTime(dueAt)) },
  { header: "Last error", cell: ({ errors }) => cut(errors.at(-1)?.message) },
];

export function define(command: Command): void {
  const subcommand = (name: string, description: string): Command =>
    command
      .command(name)
      .description(description)
      .addOption(databaseOption())
      .option("--task <name>", "only this task");

  const listing = subcommand("list", "Show the newest runs, with their attempts and errors.")
    .option("--id <id...>", "only these runs, with each of their errors in full")
    .addOption(parsed("--state <state...>", taskStates.join(", "), oneOf(taskStates)))
    .addOption(parsed("--limit <number>", "how many (default: 50)", (text) => parseInteger(text, 1, MAX_LIMIT)));
  addOutputOptions(addExample(listing, "tasks list --state failed")).action(withIndex(list, { readOnly: true }));

  const retrying = subcommand("retry", "Queue again, at once, runs that have failed or are pausing after a failure.")
    .option("--id <id...>", "only these runs")
    .option("--all", "those of every task");
  addOutputOptions(addExample(retrying, "tasks retry --task webhook")).action(withIndex(retry));

  const cleaning = subcommand("cleanup", "Remove old runs that were done or skipped, and no others.").addOption(
    parsed("--older-than <duration>", `how long ago they ended (default: ${DEFAULT_AGE})`, parseDurationMs),
  );
  addOutputOptions(addExample(cleaning, "tasks cleanup --older-than 30d")).action(withIndex(cleanup));
  addExample(command, "tasks list --state failed");
}

function withIndex(
  work: (session: Session, store: Store, flags: Flags) => Promise<void>,
  { readOnly = false } = {},
): (flags: Flags) => Promise<void> {
  return async (flags) => {
    const session = await Session.open(flags);
    const store = await (readOnly
      ? openDatabase(session, flags.db, { readOnly })
      : openExistingStore(session, flags.db));
    await work(session, store, flags).finally(() => store.close());
  };
}

async function list(session: Session, store: Store, { task, id: ids, state: states, limit }: Flags): Promise<void> {
  const filter = { task, ids, states };
  const [runs, counts] = await Promise.all([listTasks(store, filter, limit), countTasks(store, filter)]);
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  const errorsOf = ({ id, errors }: TaskRun): string[] =>
    errors.map(({ attempt, time, message }) => `${id}, attempt ${attempt}, ${formatTime(time)}: ${message}`);
  session.report({ runs, tasks: counts }, () => [
    table(columns, runs),
    ids ? runs.flatMap(errorsOf) : [],
    describeCounts(counts) + (total > runs.length ? ` The newest ${runs.length} are shown: see --limit.` : ""),
  ]);
}

async function retry(session: Session, store: Store, { task, id: ids, all }: Flags): Promise<void> {
  if (Boolean(all) === (task !== undefined || ids !== undefined)) {
    throw usageError("It is not clear which runs to retry.", "Give --id or --task, or else --all.");
  }
  const known = ids && (await listTasks(store, { ids }, ids.length));
  const unknown = ids?.find((id) => !known?.some((run) => run.id === id));
  if (unknown !== undefined) {
    throw new InputError(`There is no run ${quote(unknown)}.`, { code: "NoSuchRun", hint: "See `surety tasks list`." });
  }
  const retried = await retryTasks(store, { task, ids });
  session.report({ retried }, () => [
    retried === 0 ? "No such run has failed." : `Queued ${plural(retried, "run")} for the indexer or a worker.`,
  ]);
}

async function cleanup(session: Session, store: Store, { task, olderThan }: Flags): Promise<void> {
  const removed = await cleanUpTasks(store, olderThan ?? parseDurationMs(DEFAULT_AGE), { task });
  session.report({ removed }, () => [`Removed ${plural(removed, "finished run")}.`]);
}
