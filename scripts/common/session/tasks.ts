import type { Command } from "commander";
import { InputError } from "../../../src/errors.ts";
import { type Store, type TaskCounts, TaskRunner } from "../../../src/indexer/index.ts";
import { parseDurationMs } from "../../../src/input/duration.ts";
import { parseInteger } from "../../../src/input/identifiers.ts";
import { parsed } from "../flags/options.ts";
import { addWebhookOptions, type WebhookFlags, webhookOf } from "../flags/webhook.ts";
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
export async function loadTasks({ environment }: Session, flags: TaskFlags): Promise<TaskRunner> {
  return TaskRunner.load({
    module: flags.tasks === undefined ? undefined : expandHome(flags.tasks),
    webhook: await webhookOf(flags, environment),
    concurrency: flags.concurrency,
    leaseMs: flags.lease,
    onNotice: tell,
  });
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
