import type { Command } from "commander";
import { countTasks } from "../src/indexer/index.ts";
import { addExample, addOutputOptions, type OutputFlags, usageError } from "./common/flags/options.ts";
import { databaseOption } from "./common/session/indexing.ts";
import { Session } from "./common/session/session.ts";
import {
  addTaskOptions,
  describeCounts,
  loadTasks,
  openExistingStore,
  type TaskFlags,
} from "./common/session/tasks.ts";
import { tell } from "./common/terminal/output.ts";
import { stopSignal } from "./common/terminal/stop.ts";

type Flags = OutputFlags & TaskFlags;

export function define(command: Command): void {
  command.addOption(databaseOption()).option("--once", "run what is due, and exit");
  addExample(command, "worker --db postgres://surety@db.internal/surety --tasks tasks.mjs");
  addOutputOptions(addTaskOptions(command, 1)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const tasks = await loadTasks(session, flags);
  if (tasks.names.length === 0) {
    throw usageError("The worker has nothing to run.", "Give the --tasks or --webhook-url that `surety index` has.");
  }
  const store = await openExistingStore(session, flags.db);
  try {
    const signal = stopSignal();
    tell(`Running ${tasks.names.join(", ")} from ${store.name}.${flags.once ? "" : " Press Ctrl-C to stop."}`);
    await tasks.work(store, { signal, once: flags.once });

    const counts = await countTasks(store);
    session.report({ tasks: counts }, () => [describeCounts(counts)]);
  } finally {
    tasks.close();
    await store.close();
  }
}
