// A node that leaves out logs without a word, and a call through Substrate, which has none to leave out.
import { toHex } from "viem";
import { describe, expect, test } from "vitest";
import { CheckpointClient, connect, MapClient } from "../../src/index.ts";
import { nodeSource, readEvents } from "../../src/indexer/index.ts";
import { first, nodeError, startFaultyNode } from "../chain/support.ts";
import { scratchFolder } from "../support/chain.ts";
import { databases } from "../support/postgres.ts";
import { history, indexerOn, playStory, RAO_PER_TAO, rowsOf, startWorld, storeAt } from "./support.ts";

const LONG = 600;
const SILENT = { silent: true };
const newStore = () => storeAt(`${scratchFolder()}/index.db`);
const keeping = (choose) => async (call) => ({ result: choose((await call.forward()).result) });
const without = (blocks) => keeping((logs) => logs.filter((log) => !blocks.includes(Number(log.blockNumber))));
const nothing = () => ({ result: [] });

async function indexOf(rpcUrl, { contracts }, store?, options = {}) {
  const indexer = await indexerOn(rpcUrl, store ?? (await newStore()), { contracts, ...options });
  await indexer.catchUp();
  const { corrections, contracts: all } = await indexer.status();
  return { ...(await history(indexer.store)), corrections, isComplete: all.every((each) => each.hasFullHistory) };
}

/** The story, and `blocks` empty ones after it. */
async function startStory(blocks = LONG) {
  const world = await startWorld();
  await playStory(world);
  await world.rpc("hardhat_mine", toHex(blocks));
  const blockOf = async (act) => act().then(world.head);
  return { ...world, blockOf };
}

test.each([2, LONG])("the index is whole whatever a node leaves out of %i more blocks' answers", async (blocks) => {
  const world = await startStory(blocks);
  const clean = await indexOf(world.rpcUrl, world);
  const faults = {
    "nothing, once": first(1, nothing),
    "nothing, always": nothing,
    "the first few": keeping((logs) => logs.slice(0, 7)),
    "the last few": keeping((logs) => logs.slice(-7)),
    "every other one, once": first(
      1,
      keeping((logs) => logs.filter((_, index) => index % 2 === 0)),
    ),
  };
  for (const [name, eth_getLogs] of Object.entries(faults)) {
    const node = await startFaultyNode(world.rpcUrl, { eth_getLogs });
    expect(await indexOf(node.rpcUrl, world), name).toEqual(clean);
  }
});

test("in a short range, so it is when what is always left out cancels in state, or is part of a block", async () => {
  const world = await startWorld();
  const from = await world.head();
  await world.set("0x61", "0x01");
  await world.set("0x61", "0x");
  await world.put("0x01");
  await world.deposit(1, 1n);
  const isKept = (log) => Number(log.blockNumber) <= from || log.logIndex === "0x1";
  const node = await startFaultyNode(world.rpcUrl, {
    eth_getLogs: keeping((logs) => logs.filter(isKept)),
    eth_getBlockReceipts: () => nodeError("Method not found", { code: -32601 }),
  });
  expect(await indexOf(node.rpcUrl, world)).toEqual(await indexOf(world.rpcUrl, world));
});

test("a block whose logs the node gives in no way is a gap, which another node fills", async () => {
  const world = await startStory(1);
  const block = await world.blockOf(() => world.put("0x02"));
  await world.rpc("evm_mine");
  const bare = (receipt) => ({ ...receipt, logs: [] });
  const node = await startFaultyNode(world.rpcUrl, {
    eth_getLogs: without([block]),
    eth_getBlockReceipts: keeping((receipts) => receipts.map(bare)),
    eth_getTransactionReceipt: keeping(bare),
  });
  const [store, notices] = [await newStore(), []];
  const only = { contracts: [world.checkpoint] };
  expect(await indexOf(node.rpcUrl, only, store, { onNotice: (text) => notices.push(text) })).toMatchObject({
    isComplete: false,
    gaps: [{ from_block: block, to_block: block }],
  });
  expect(notices).toEqual([expect.stringContaining(`withholds the logs of blocks ${block} to ${block}`)]);
  expect(await indexOf(world.rpcUrl, only, store)).toEqual(await indexOf(world.rpcUrl, only));
});

describe.each(databases)("over a long range, on $name", ({ create }) => {
  test("state shows what a node always leaves out, and the blocks around it are then searched", async () => {
    const world = await startStory();
    const lost = [];
    const acts = [
      () =>
        world
          .put("0x02")
          .then(async () => lost.push(await world.head()))
          .then(() => world.deposit(3, 1n)),
      () => world.cancel(4),
      () => world.set("0x62", "0x01"),
    ];
    for (const act of acts) {
      lost.push(await world.blockOf(act));
      await world.deposit(2, 1n);
    }
    const halved = await world.blockOf(() => world.slash(1, 1n));
    await world.rpc("evm_mine");
    const isKept = ({ blockNumber, logIndex }) =>
      !lost.includes(+blockNumber) && (+blockNumber !== halved || logIndex === "0x1");
    const node = await startFaultyNode(world.rpcUrl, { eth_getLogs: keeping((logs) => logs.filter(isKept)) });

    const store = await storeAt(await create());
    expect(await indexOf(node.rpcUrl, world, store)).toEqual(await indexOf(world.rpcUrl, world));
    expect(await rowsOf(store, "snapshots")).toMatchObject([{ unlogged_rao: 0n }]);
  });
});

test("a change through Substrate is a correction, and costs no search of every block", async () => {
  const world = await startStory(30_000);
  await world.deposit(3, 5n, SILENT);
  await world.cancel(4, SILENT);
  await world.set("0x62", "0x01", SILENT);
  await world.rpc("hardhat_mine", toHex(LONG));
  const [node, store] = [await startFaultyNode(world.rpcUrl), await newStore()];
  expect(await indexOf(node.rpcUrl, world, store)).toMatchObject({ isComplete: true, corrections: 4 });
  expect(await rowsOf(store, "snapshots")).toMatchObject([{ unlogged_rao: 5n * RAO_PER_TAO }]);
  expect(node.callsOf("eth_getBlockByNumber").length).toBeLessThan(100);
});

test("a gap is not called filled by a node that leaves out its logs", async () => {
  const world = await startStory();
  const block = await world.blockOf(() => world.deposit(3, 1n));
  await world.deposit(2, 1n);
  await world.rpc("hardhat_mine", "0x2");
  const store = await newStore();
  const startBlock = await world.head();
  const from = (startBlock) => ({ contracts: world.contracts.map((each) => ({ ...each, startBlock })) });
  await indexOf(world.rpcUrl, from(startBlock), store);
  const node = await startFaultyNode(world.rpcUrl, { eth_getLogs: without([block]) });
  expect(await indexOf(node.rpcUrl, from(0), store)).toEqual(await indexOf(world.rpcUrl, world));
});

test("events, checkpoints and a Map's history are whole from a node that never gives a log", async () => {
  const world = await startWorld();
  await world.rpc("hardhat_mine", "0x10");
  const fromBlock = await world.head();
  await playStory(world);
  await world.rpc("hardhat_mine", toHex(LONG));
  const readAll = async (rpcUrl) => {
    const chain = await connect({ rpcUrl });
    const events = [];
    for await (const part of readEvents(await nodeSource(chain, world.contracts), { fromBlock }))
      events.push(...(part.events ?? []));
    const { checkpoints } = await new CheckpointClient(chain, world.checkpoint.address).list({ fromBlock });
    const { writes } = await new MapClient(chain, world.map.address).history({ fromBlock });
    return [events, checkpoints, writes];
  };
  const all = await readAll((await startFaultyNode(world.rpcUrl, { eth_getLogs: nothing })).rpcUrl);
  expect(all).toEqual(await readAll(world.rpcUrl));
  expect(all.map((list) => list.length)).toEqual([24, 1, 3]);
});

test("history is not whole before it has been read", async () => {
  const world = await startStory(1);
  const indexer = await indexerOn(world.rpcUrl, await newStore(), { contracts: world.contracts });
  expect((await indexer.status()).contracts).toMatchObject(Array(3).fill({ hasFullHistory: false }));
});
