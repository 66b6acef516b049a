import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { openStore } from "../../../src/indexer/index.ts";
import { listTasks } from "../../../src/indexer/tasks/manage.ts";
import { loadTaskModule } from "../../../src/indexer/tasks/module.ts";
import { openTaskQueue } from "../../../src/indexer/tasks/queue.ts";
import { TaskWorker } from "../../../src/indexer/tasks/worker.ts";
import { scratchFolder, uuid } from "../../support/chain.ts";

export const CONTRACT = `0x${"c".repeat(40)}`;
export const timeOf = (block: number) => 1_900_000_000 + 12 * block;
export const patiently = { timeout: 60_000, interval: 25 };

export function writeModule(source: string, folder = scratchFolder()) {
  const path = join(folder, "tasks.mjs");
  writeFileSync(path, source);
  return path;
}

/** The tasks of a module, and the lines that it prints. */
export async function loadSource(source: string) {
  const lines: string[] = [];
  const module = await loadTaskModule(writeModule(source), (line) => lines.push(line));
  onTestFinished(module.close);
  return { tasks: module.tasks, lines };
}

/** A task that needs no thread. */
export const plainTask = (fields = {}) => ({
  name: "task",
  trigger: { events: ["Slashed"] },
  args: [null],
  lookBackBlocks: 0,
  timeoutMs: 60_000,
  retry: { attempts: 1, firstDelayMs: 1, maxDelayMs: 1 },
  execute: async () => ({ state: "done" }),
  ...fields,
});

export const eventRow = (block: number, fields = {}) => ({
  contract: CONTRACT,
  block_number: block,
  block_time: timeOf(block),
  log_index: 0,
  transaction_hash: `0x${"1".repeat(64)}`,
  event: "Slashed",
  miner: `0x${"a".repeat(40)}`,
  executor_uuid: uuid(1),
  amount_rao: 1_500_000_000n,
  md5: `0x${"0".repeat(32)}`,
  ...fields,
});

/** An index whose rows the test writes itself, in place of a chain and an indexer. */
export async function openIndex(location: string) {
  const store = await openStore(location);
  onTestFinished(() => store.close());
  await store.db.updateTable("index_state").set({ chain_identity: "test" }).execute();
  const follow = (address: string) =>
    store.db.insertInto("contracts").values({ address, kind: "Collateral", start_block: 0, cursor_block: 0 }).execute();
  await follow(CONTRACT);

  const commit = (block: number, rows = [], hook = async (_db) => {}, finalized = block) =>
    store.db.transaction().execute(async (db) => {
      if (rows.length > 0)
        await db
          .insertInto("events")
          .values(rows)
          .onConflict((row) => row.doNothing())
          .execute();
      await db.updateTable("contracts").set({ cursor_block: block }).execute();
      const state = { cursor_block: block, cursor_time: timeOf(block), finalized_block: finalized };
      await db.updateTable("index_state").set(state).execute();
      await hook(db);
    });
  const openQueue = (tasks, headBlock = 0) => openTaskQueue(store, { tasks, headBlock });
  const startWorker = async (tasks, options = {}) => {
    const worker = await TaskWorker.start(store, { tasks, ...options });
    onTestFinished(() => worker.stop());
    return worker;
  };
  const runs = async (filter = {}) => (await listTasks(store, filter, 10_000)).reverse();
  return { store, location, follow, commit, openQueue, startWorker, runs };
}
