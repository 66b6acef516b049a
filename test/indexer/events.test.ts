import { keccak256, toHex } from "viem";
import { describe, expect, test } from "vitest";
import { connect } from "../../src/index.ts";
import { queryEvents } from "../../src/indexer/events/page.ts";
import { searchTime } from "../../src/indexer/events/source.ts";
import { indexSource, nodeSource, readEvents } from "../../src/indexer/index.ts";
import { uuidToBytes } from "../../src/input/identifiers.ts";
import { miner, otherMiner, uuid, validator } from "../support/chain.ts";
import { databases } from "../support/postgres.ts";
import { indexerOn, ODD_BYTES, playStory, startPrunedNode, startWorld, storeAt, TAO } from "./support.ts";

async function collect(source, query = {}) {
  const found = { events: [], gaps: [] };
  for await (const { events = [], gap = [] } of readEvents(source, query)) {
    found.events.push(...events);
    found.gaps.push(...[gap].flat());
  }
  return found;
}

const namesOf = ({ events }) => events.map(({ event }) => event).filter((name) => name !== "PositionChanged");
const rangesOf = ({ gaps }) => gaps.map(({ fromBlock, toBlock, reason }) => [fromBlock, toBlock, reason]);

/** For one call, the contract's code only logs topic 1 and an empty word. */
async function logUnknownEvent({ rpc, chain, address, send }) {
  const code = await chain.code(address);
  await rpc("hardhat_setCode", address, "0x600160205fa100");
  await send(miner, address, "0x");
  await rpc("hardhat_setCode", address, code);
  await rpc("evm_mine");
}

describe.each(databases)("on $name", ({ create }) => {
  test("the node and the index give the same events, for every filter and in pages", async () => {
    const world = await startWorld();
    await playStory(world);
    const items = Array.from({ length: 130 }, (_, n) => ({
      executorUuid: uuidToBytes(uuid(n + 2)),
      amount: TAO + 10n ** 9n,
    }));
    for (const _ of [1, 2]) {
      await world.call(otherMiner, "depositBatch", [validator.address, items], { value: 130n * items[0].amount });
    }
    await logUnknownEvent(world);
    const store = await storeAt(await create());
    await (await indexerOn(world.rpcUrl, store, { contracts: world.contracts })).catchUp();
    const [node, index] = [await nodeSource(world.chain, world.contracts), await indexSource(store)];
    const both = async (query) => {
      const found = await collect(node, query);
      expect(JSON.stringify(await collect(index, query))).toBe(JSON.stringify(found));
      expect(found.gaps).toEqual([]);
      return found;
    };

    const { events } = await both({});
    const first = (name) => events.find(({ event }) => event === name);
    expect(first("Denied")).toMatchObject({ miner: miner.address, executorUuid: uuid(1), reclaimRequestId: 2 });
    expect(first("Denied").args).toMatchObject({ reclaimRequestId: 2, url: null, urlHex: ODD_BYTES });
    expect(first("Checkpointed").args).toMatchObject({ sender: miner.address, kind: "unbounded", size: 5 });
    expect(events.at(-2).args).toMatchObject({ collateralTao: "2.000000002", executorUuid: uuid(131) });
    expect(events.at(-1)).toMatchObject({
      event: null,
      args: { topics: [toHex(1, { size: 32 })], data: toHex(0, { size: 32 }) },
    });

    expect(namesOf(await both({ reclaimRequestId: 2 }))).toEqual(["ReclaimProcessStarted", "Denied"]);
    expect(namesOf(await both({ miner: miner.address, executorUuid: uuid(2) }))).toEqual([
      "Deposit",
      "ReclaimProcessStarted",
      "Reclaimed",
    ]);
    expect((await both({ miner: miner.address, events: ["Denied"] })).events).toEqual([first("Denied")]);
    expect((await both({ miner: otherMiner.address, events: ["PositionChanged"] })).events).toHaveLength(260);
    expect(namesOf(await both({ events: [null, "Slashed"] }))).toEqual(["Slashed", null]);
    expect(namesOf(await both({ events: ["Checkpointed"] }))).toEqual(["Checkpointed"]);
    expect((await both({ key: "a" })).events.map(({ args }) => args.value)).toEqual(["\x01", ""]);
    expect((await both({ key: { rawKey: keccak256(ODD_BYTES) } })).events).toMatchObject([
      { args: { key: null, keyHex: ODD_BYTES } },
    ]);
    const { blockNumber } = first("Slashed");
    expect(namesOf(await both({ fromBlock: blockNumber, toBlock: blockNumber }))).toEqual(["Slashed"]);
    const paid = events.indexOf(first("Reclaimed"));
    expect((await both({ fromTime: events[paid].blockTime })).events).toEqual(events.slice(paid));
    expect((await both({ toTime: events[paid].blockTime - 1 })).events).toEqual(events.slice(0, paid));

    // An odd size ends pages between an action and its PositionChanged.
    for (const newestFirst of [false, true]) {
      const paged = [];
      for (let next = ""; next !== null; ) {
        const page = await queryEvents(store, {}, { limit: 37, after: next || undefined, newestFirst });
        paged.push(...page.events);
        next = page.next;
      }
      expect(newestFirst ? paged.reverse() : paged).toEqual(events);
    }
    await expect(queryEvents(store, {}, { after: "1" })).rejects.toMatchObject({ code: "BadCursor" });
    await expect(queryEvents(store, { fromBlock: 2, toBlock: 1 })).rejects.toMatchObject({ code: "BadRange" });
    await expect(queryEvents(store, { contracts: [miner.address] })).rejects.toMatchObject({ code: "NotIndexed" });
    await expect(queryEvents(store, { key: "a", reclaimRequestId: 1 })).rejects.toThrow("None of the contracts");
  });
});

test("names what is pruned, unindexed or not final, and only where it could hide an answer", async () => {
  const world = await startWorld();
  await world.deposit(1, 1n);
  const oldest = (await world.head()) + 1;
  await world.skipTime(1000);
  await world.skipTime(1000);
  await world.deposit(1, 2n);
  const head = await world.chain.head();
  const pruned = await startPrunedNode(world.rpcUrl, () => oldest);
  const store = await storeAt(await databases[0].create());
  await (await indexerOn(pruned.rpcUrl, store, { contracts: world.contracts })).catchUp();
  const [node, index] = [await nodeSource(await connect(pruned), world.contracts), await indexSource(store)];
  const query = { miner: miner.address };

  for (const [source, reason] of [
    [node, "unfinalized"],
    [index, "unindexed"],
  ]) {
    const gap = { contract: world.address, fromBlock: world.record.blockNumber, toBlock: oldest - 1, reason: "pruned" };
    expect(await collect(source, query)).toMatchObject({ events: [{ args: { amountTao: "2" } }, {}], gaps: [gap] });
    expect((await collect(source, { ...query, toTime: head.timestamp - 1500 })).gaps).toEqual([gap]);
    expect((await collect(source, { ...query, fromTime: head.timestamp - 5000 })).gaps).toEqual([gap]);
    expect(await collect(source, { fromTime: head.timestamp + 1 })).toEqual({ events: [], gaps: [] });
    const beyond = await collect(source, { ...query, fromBlock: oldest, toBlock: 99 });
    expect(rangesOf(beyond)).toEqual([[head.number + 1, 99, reason]]);
  }
  expect(await collect(node, { fromTime: head.timestamp - 500 })).toMatchObject({ events: [{}, {}], gaps: [] });

  const recent = { ...query, fromBlock: oldest };
  await store.db.updateTable("index_state").set({ finalized_block: 50 }).execute();
  expect(rangesOf(await queryEvents(store, recent))).toEqual([[head.number + 1, 50, "unindexed"]]);
  await store.db.updateTable("index_state").set({ checked_at: 1 }).execute();
  expect(rangesOf(await queryEvents(store, recent))).toEqual([[head.number + 1, null, "unindexed"]]);
  expect(rangesOf(await queryEvents(store, { ...recent, toBlock: head.number }))).toEqual([]);

  const late = await storeAt(await databases[0].create());
  await (await indexerOn(world.rpcUrl, late, { contracts: [{ ...world.record, startBlock: oldest }] })).catchUp();
  expect(rangesOf(await queryEvents(late))).toEqual([[world.record.blockNumber, oldest - 1, "unindexed"]]);
});

test("finds a time among ten million blocks in five rounds, and claims nothing of pruned ones", async () => {
  const search = async (time, oldest) => {
    let asked = 0;
    const dateOf = async (number) => (++asked && number >= oldest ? { number, timestamp: 12 * number } : undefined);
    const bracket = await searchTime(time, { fromBlock: 1, toBlock: 10_000_000 }, dateOf, 32);
    expect(asked).toBeLessThanOrEqual(5 * 32);
    return bracket;
  };
  expect(await search(12 * 7_654_321 - 5, 0)).toEqual({ before: 7_654_320, after: 7_654_321 });
  expect(await search(12 * 9_999_900, 9_999_744)).toEqual({ before: 9_999_899, after: 9_999_900 });
  expect(await search(1200, 9_999_744)).toEqual({ after: 9_999_744 });
});
