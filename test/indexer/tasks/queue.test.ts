import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { cleanUpTasks } from "../../../src/indexer/tasks/manage.ts";
import { databases } from "../../support/postgres.ts";
import { CONTRACT, eventRow, openIndex, plainTask } from "./support.ts";

const blocksOf = (runs) => runs.map(({ blockNumber }) => blockNumber);

describe.each(databases)("queueing on $name", ({ name, create }) => {
  test("a new task looks back once, and no further, though the index is still far behind", async () => {
    const { commit, openQueue, runs, store, startWorker } = await openIndex(await create());
    const tasks = [
      plainTask({ name: "now" }),
      plainTask({ name: "recent", lookBackBlocks: 100 }),
      plainTask({ name: "tempo", trigger: { everyBlocks: 360, offsetBlocks: 7 }, lookBackBlocks: 700 }),
    ];
    await commit(901, [eventRow(900), eventRow(901)]);
    const queue = await openQueue(tasks, 1000);
    await commit(1500, [eventRow(1000), eventRow(1001), eventRow(1002, { event: "Deposit" })], queue);

    expect(blocksOf(await runs({ task: "now" }))).toEqual([1001]);
    expect(blocksOf(await runs({ task: "recent" }))).toEqual([901, 1000, 1001]);
    expect(blocksOf(await runs({ task: "tempo" }))).toEqual([367, 727, 1087, 1447]);

    await (await startWorker(tasks)).drain();
    expect(await cleanUpTasks(store, 0)).toBe(8);
    await openQueue(tasks, 1500);
    expect(await runs()).toEqual([]);
  });

  test("runs and rows stand or fall together, and two indexers queue each run once, under a stable id", async () => {
    const { commit, openQueue, runs, store } = await openIndex(await create());
    const args = [{ a: 1, b: "\0" }, { b: "\0", a: 1 }, 2];
    const [first, second] = await Promise.all([1, 2].map(() => openQueue([plainTask({ args })])));
    const countJobs = async () => (await sql`select 1 from graphile_worker.jobs`.execute(store.db)).rows.length;

    const crashed = commit(5, [eventRow(5)], (db) => first(db).then(() => Promise.reject(new Error("crash"))));
    await expect(crashed).rejects.toThrow("crash");
    expect(await runs()).toEqual([]);
    if (name === "PostgreSQL") expect(await countJobs()).toBe(0);

    await Promise.all([first, second].map((queue) => commit(5, [eventRow(5)], queue)));
    expect((await runs()).map(({ id, args }) => [id, args])).toEqual([
      ["task_94dfcbf854150d79605c21e1", 2],
      ["task_39574599f731751e318028f5", args[0]],
    ]);
    if (name === "PostgreSQL") expect(await countJobs()).toBe(2);
  });

  test("events arrive late from a gap, even when an indexer without tasks fills it", async () => {
    const { commit, openQueue, runs, store } = await openIndex(await create());
    const queue = await openQueue([plainTask()], 10);
    await store.db.insertInto("gaps").values({ contract: CONTRACT, from_block: 1, to_block: 50 }).execute();
    await commit(60, [eventRow(60)], queue);

    await store.db.updateTable("gaps").set({ to_block: 30 }).execute();
    await commit(60, [eventRow(40)], queue);
    expect(blocksOf(await runs())).toEqual([40, 60]);

    await store.db.deleteFrom("gaps").execute();
    await commit(70, [eventRow(10), eventRow(11), eventRow(70)]);
    await openQueue([plainTask()], 80);
    expect(blocksOf(await runs())).toEqual([11, 40, 60, 70]);
  });

  test("a task can name its contract, a contract added later brings no history, and no page is lost", async () => {
    const { commit, openQueue, runs, follow } = await openIndex(await create());
    const other = `0x${"d".repeat(40)}`;
    const tasks = [
      plainTask({ name: "any" }),
      plainTask({ name: "one", trigger: { events: ["PositionChanged"], contractAddress: `0x${"D".repeat(40)}` } }),
    ];
    await openQueue(tasks, 0);
    await follow(other);
    const many = Array.from({ length: 501 }, (_, index) => eventRow(5, { log_index: 2 * index }));
    const others = [eventRow(6, { contract: other }), eventRow(21, { contract: other })];
    await commit(30, [...many, ...others], await openQueue(tasks, 20));

    expect(blocksOf(await runs({ task: "any" }))).toEqual([...many.map(() => 5), 21]);
    expect(await runs({ task: "one" })).toMatchObject([{ blockNumber: 21, event: { event: "PositionChanged" } }]);
  });
});
