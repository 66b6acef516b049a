import { join } from "node:path";
import { expect, test } from "vitest";
import { loadTaskModule } from "../../../src/indexer/tasks/module.ts";
import { scratchFolder } from "../../support/chain.ts";
import { eventRow, loadSource, openIndex, patiently } from "./support.ts";

test("every fault of a module is named at once", async () => {
  const error = await loadSource(`const run = () => {}; export default [
    { name: "a", event: "Slash", run },
    { name: "a", everyBlocks: 0.5, timeout: 30, retry: { maxDelay: "soon" } },
    { name: "webhook", event: "Slashed", lookback: 5, args: [1n], run },
    { name: "b", run },
    { name: "c", everyBlocks: 10, offsetBlocks: 10, run },
    run,
  ]`).catch((thrown) => thrown);
  expect(error.code).toBe("BadTasks");
  expect(error.details.map((detail) => detail.replace(/(one of \w+), .*/, "$1, …"))).toMatchInlineSnapshot(`
    [
      "task "a": event.0: "Slash" is not one of DelegateChanged, …",
      "task "a": everyBlocks: must be a whole number",
      "task "a": timeout: must be text, such as "30s"",
      "task "a": retry.maxDelay: "soon" is not a duration.",
      "task "a": run: must be a function",
      "task "a": name: is used twice",
      "task "webhook": name: belongs to the built-in task",
      "task "webhook": args.0: must be JSON",
      "task "webhook": Unrecognized key: "lookback"",
      "task "b": needs either event or everyBlocks, and not both",
      "task "c": offsetBlocks needs a larger everyBlocks",
      "task 6: must be an object",
    ]
  `);
});

test.each([
  ["export const tasks = []", "has no tasks in its default export"],
  ["export default [", "SyntaxError"],
  ["import 'no-such-package'", "no-such-package"],
  ["process.exit(3)", "exited, with code 3"],
])("the module `%s` is refused", async (source, reason) => {
  await expect(loadSource(source)).rejects.toMatchObject({
    code: "BadTasks",
    message: expect.stringContaining(reason),
  });
});

test("a missing module is refused", async () => {
  await expect(loadTaskModule(join(scratchFolder(), "none.mjs"))).rejects.toMatchObject({ code: "BadFile" });
});

test("whatever a task does, it alone fails, and indexing goes on", async () => {
  const { tasks, lines } = await loadSource(`
    const aborted = (signal) => new Promise((done) => signal.addEventListener("abort", done));
    export default Object.entries({
      throws: { run() { throw new TypeError("bad", { cause: new Error("why") }); } },
      throwsNull: { run() { throw null; } },
      stray: { run: () => new Promise(() => { Promise.reject(new Error("stray")); }) },
      exits: { run: () => process.exit(0) },
      spins: { timeout: "3s", when() { console.log("spinning"); for (;;); }, run() {} },
      hangs: { timeout: "3s", run: ({ signal }) => aborted(signal).then(() => console.log("aborted")) },
      forgets: { when() {}, run() {} },
      milliseconds: { notBefore: () => Date.now(), run() {} },
      skips: { when: () => false, run: () => console.log("wrong") },
      works: { args: ["x"], run: ({ event, args, attempt }) => console.log(event.args.amountTao, args, attempt) },
    }).map(([name, task]) => ({ name, event: "Slashed", retry: { attempts: 1 }, ...task }));`);
  const { commit, openQueue, startWorker, runs } = await openIndex(join(scratchFolder(), "index.db"));
  const queue = await openQueue(tasks);
  await commit(1, [eventRow(1)], queue);
  const worker = await startWorker(tasks);

  await expect.poll(() => lines, patiently).toContain("spinning");
  await commit(2, [], queue);
  expect(await runs({ task: "spins" })).toMatchObject([{ state: "running" }]);

  await worker.drain();
  const results = (await runs()).map(({ task, state, errors }) => [task, errors[0]?.message ?? state]);
  expect(Object.fromEntries(results)).toEqual({
    throws: "TypeError: bad (why)",
    throwsNull: "null",
    stray: "Uncaught Error: stray",
    exits: "The task's code exited, with code 0.",
    spins: "Timed out after 3 s.",
    hangs: "Timed out after 3 s.",
    forgets: "Error: when() must return true or false.",
    milliseconds: "Error: notBefore() must return a Unix time in seconds.",
    skips: "skipped",
    works: "done",
  });
  expect(lines.sort()).toEqual(["1.5 x 1", "aborted", "spinning"]);
});
