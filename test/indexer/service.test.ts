import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { NodeError, parseTao } from "../../src/index.ts";
import { countTasks, Indexer, keepIndexing, openStore, readIndexStatus, TaskRunner } from "../../src/indexer/index.ts";
import { startServer } from "../../src/server/index.ts";
import { miner, startCollateral, uuid } from "../support/chain.ts";
import { patiently, writeModule } from "./tasks/support.ts";

test("a program indexes, runs tasks and serves, after a node that was down at the start", async () => {
  const { chain, address, folder, clientOf } = await startCollateral();
  const [notices, stop] = [[], new AbortController()];
  const onNotice = (text) => notices.push(text);
  const source =
    'export default { name: "say", event: "Deposit", run: ({ event }) => console.log(event.args.amountTao) };';
  const tasks = await TaskRunner.load({ module: writeModule(source), onNotice });
  const store = await openStore(join(folder, "index.db"));
  const reader = await openStore(join(folder, "index.db"), { readOnly: true });
  const server = await startServer({ store: reader, port: 0 });
  let attempts = 0;
  const open = async () => {
    if (++attempts === 1) throw new NodeError("It is down.");
    return Indexer.open(chain, store, { contracts: [{ address }], withoutHotkeys: true, pollIntervalMs: 25 });
  };

  const running = keepIndexing(store, open, { signal: stop.signal, tasks, onNotice });
  onTestFinished(async () => {
    stop.abort();
    await running;
    tasks.close();
    for (const each of [server, reader, store]) await each.close();
  });
  await expect.poll(async () => (await readIndexStatus(reader)).cursorBlock, patiently).not.toBeNull();
  await clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("1.5") });
  await expect.poll(async () => (await countTasks(reader)).done, patiently).toBe(1);

  expect(notices).toEqual(["It is down. Trying again.", "1.5"]);
  expect(await (await fetch(`${server.url}/v1/positions`)).text()).toContain('"collateralTao":"1.5"');
  expect((await readIndexStatus(reader)).nodeErrors).toBe(1);
});
