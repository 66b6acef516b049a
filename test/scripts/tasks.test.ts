import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { openStore } from "../../src/indexer/index.ts";
import { listTasks } from "../../src/indexer/tasks/manage.ts";
import { eventRow, openIndex, patiently, plainTask, writeModule } from "../indexer/tasks/support.ts";
import { miner, scratchFolder, uuid } from "../support/chain.ts";
import { startCommand } from "../support/command.ts";
import { databases, postgresDatabase, skipPostgres } from "../support/postgres.ts";
import { startReceiver, WEBHOOK_SECRET } from "../support/webhook.ts";
import { run, save, withDeposits } from "./support.ts";

/** Its first attempt never ends. */
const STUCK_ONCE = `export default { name: "task", event: "Slashed", lookBackBlocks: 100, run({ id, attempt }) {
  console.log("attempt", attempt, id);
  while (attempt === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
} }`;

const slash = ({ clientOf }, tao: string) =>
  clientOf().slash({ miner: miner.address, executorUuid: uuid(1), amount: parseTao(tao) });

test("the manual's module acts every 360 blocks, on each slash, and an hour before an open deadline", async () => {
  const place = await withDeposits(["3", "4"], { decisionTimeout: 86_400 });
  writeModule(/```js\n(.*?)```/s.exec(readFileSync("docs/tasks.md", "utf8"))[1], place.folder);
  const index = async () => {
    const { stderr, json } = await run(place, "index --once --tasks tasks.mjs --json");
    return { said: stderr.split("\n").filter((line) => /time to score|slashed|hour left/.test(line)), ...json.tasks };
  };
  await slash(place, "0.5");
  expect(await index()).toMatchObject({ said: [`${miner.address} was slashed by 0.5 TAO.`], done: 1 });

  await place.clientOf(miner).reclaimAll();
  await place.rpc("hardhat_mine", "0x168");
  const { said, waiting } = await index();
  expect(said.sort()).toEqual(["cpu", "gpu"].map((pool) => `Block 360: time to score the ${pool} pool.`));
  expect(waiting).toBe(2);

  await place.clientOf(miner).cancel(1);
  await place.skipTime(86_400 - 3600);
  expect(await index()).toMatchObject({ said: ["Request 2 has an hour left."], waiting: 0, skipped: 1, done: 4 });
});

test("an indexer goes on past a stuck task, and kill -9 does not lose it", async () => {
  const place = await withDeposits(["3"]);
  writeModule(STUCK_ONCE, place.folder);
  await slash(place, "1");
  const { url, messages } = await startReceiver();
  const line = `index --tasks tasks.mjs --lease 2s --poll-interval 100ms --webhook-url ${url}`.split(" ");
  const env = { SURETY_WEBHOOK_SECRET: WEBHOOK_SECRET };

  const first = startCommand(place, line, { env });
  await expect.poll(() => first.output.stderr, patiently).toContain("attempt 1");
  await place.clientOf(miner).deposit({ executorUuid: uuid(2), amount: parseTao("2") });
  await expect.poll(() => messages.map(({ body }) => body.type), patiently).toContain("event.Deposit");
  first.child.kill("SIGKILL");

  const second = startCommand(place, line, { env });
  const [id] = /task_\w+/.exec(first.output.stderr);
  await expect.poll(() => second.output.stderr, patiently).toContain(`attempt 2 ${id}`);
  second.child.kill("SIGTERM");
  expect((await second.ended).code).toBe(0);
});

test("a refused webhook is sent again under its id, and its secrets are neither printed nor stored", async () => {
  const place = await withDeposits(["3"]);
  const receiver = await startReceiver((response, count) => response.writeHead(count <= 2 ? 503 : 200).end());
  save(place, "secret.txt", WEBHOOK_SECRET, "");
  const url = `${receiver.url.replace("://", "://ops:hunter2@")}/PATHTOKEN`;
  const flags = `--once --webhook-url ${url} --webhook-secret-file secret.txt`;

  await run(place, `index ${flags}`);
  await slash(place, "1.5");
  const refused = await run(place, `index ${flags}`);
  expect(refused.stderr).toContain(`next in 5 s: The webhook at ${receiver.url} failed: HTTP 503.`);
  expect((await run(place, "tasks retry --task webhook --json")).json).toEqual({ retried: 2 });
  expect((await run(place, `worker ${flags}`)).stdout).toBe("Tasks: 2 done.\n");

  const [first, second, ...others] = receiver.messages.filter(({ body }) => body.type === "event.Slashed");
  expect([second, others]).toEqual([first, []]);
  expect(first.body.data).toMatchObject({ contract: place.address, miner: miner.address, args: { amountTao: "1.5" } });
  const files = ["surety.db", "surety.db-wal"].map((name) => join(place.folder, name)).filter(existsSync);
  const kept = [refused.stdout, refused.stderr, ...files.map((file) => readFileSync(file, "latin1"))].join();
  expect(kept).toContain(first.id);
  for (const secret of ["hunter2", "PATHTOKEN", WEBHOOK_SECRET.slice(6)]) expect(kept).not.toContain(secret);
});

test.skipIf(skipPostgres)("on PostgreSQL, a second worker takes over from one that is killed", async () => {
  const place = await withDeposits(["3"]);
  writeModule(STUCK_ONCE, place.folder);
  const env = { SURETY_DB: await postgresDatabase() };
  await slash(place, "1");
  const { json } = await run(place, "index --once --tasks tasks.mjs --concurrency 0 --json", { env });
  expect(json.tasks).toMatchObject({ queued: 1, done: 0 });

  const line = "worker --tasks tasks.mjs --lease 2s --json".split(" ");
  const workers = [1, 2].map(() => startCommand({ folder: place.folder }, line, { env }));
  const saying = (text) => workers.filter(({ output }) => output.stderr.includes(text));
  await expect.poll(() => [saying("Running task").length, saying("attempt 1").length], patiently).toEqual([2, 1]);
  const [victim] = saying("attempt 1");
  process.kill(victim.child.pid, "SIGKILL");

  const survivor = workers.find((worker) => worker !== victim);
  const store = await openStore(env.SURETY_DB, { readOnly: true });
  onTestFinished(() => store.close());
  const runs = () => listTasks(store);
  await expect.poll(runs, patiently).toMatchObject([{ state: "done", attempts: 2 }]);
  expect(survivor.output.stderr).toContain(`attempt 2 ${(await runs())[0].id}`);
  survivor.child.kill("SIGTERM");
  expect(await survivor.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('"done":1') });
});

test.each(databases)("list, retry and cleanup on $name", async ({ create }) => {
  const { location, openQueue, commit, startWorker, runs } = await openIndex(await create());
  const message = `\u001b[2Jno\0\n${"x".repeat(200)}`;
  const tasks = [plainTask({ name: "good" }), plainTask({ name: "bad", execute: () => Promise.reject({ message }) })];
  await commit(1, [eventRow(1)], await openQueue(tasks));
  await (await startWorker(tasks)).drain();
  const [{ id }] = await runs({ states: ["failed"] });
  const tasksCommand = (line) => run({ folder: scratchFolder() }, `tasks ${line}`, { env: { SURETY_DB: location } });

  const { stdout } = await tasksCommand(`list --id ${id}`);
  expect(stdout).toMatch(
    / bad +1 +Slashed +failed +1 +\\u001b\[2Jno\\u0000\\u000ax+…\n.* attempt 1, .*x{200}\nTasks: 1 failed/,
  );
  expect((await tasksCommand("cleanup --older-than 0s")).stdout).toBe("Removed 1 finished run.\n");
  expect((await tasksCommand(`retry --id ${id} --json`)).json).toEqual({ retried: 1 });
  expect(await runs()).toMatchObject([{ id, state: "queued", attempts: 0, errors: [{ message }] }]);
});

describe("bad input is refused, and makes no database", () => {
  test.each([
    ["index --tasks tasks.mjs", 'task "a": run: must be a function'],
    ["index --webhook-url URL", "The webhook needs a secret"],
    ["worker", "nothing to run"],
    ["tasks cleanup", "There is no index"],
  ])("%s", async (line, reason) => {
    const [folder, { url }] = [scratchFolder(), await startReceiver()];
    writeModule('export default { name: "a", event: "Slashed" }', folder);
    const result = await run({ folder, rpcUrl: url }, line.replace("URL", url));
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
    expect(existsSync(join(folder, "surety.db"))).toBe(false);
  });
});
