import { sql } from "kysely";
import { keccak256, toHex } from "viem";
import { describe, expect, test, vi } from "vitest";
import { decodeLogs } from "../../src/indexer/decode.ts";
import { queryEvents } from "../../src/indexer/events/page.ts";
import { readTotals } from "../../src/indexer/store/totals.ts";
import { first, nodeError, startFaultyNode } from "../chain/support.ts";
import { miner, scratchFolder, startChain, stranger, uuid, validator } from "../support/chain.ts";
import { databases, postgresDatabase, skipPostgres } from "../support/postgres.ts";
import {
  eventsOf,
  history,
  indexerOn,
  MD5,
  ODD_BYTES,
  playStory,
  RAO_PER_TAO,
  rowsOf,
  startPrunedNode,
  startWorld,
  storeAt,
  TAO,
} from "./support.ts";

const oddBytes = Buffer.from(ODD_BYTES.slice(2), "hex");
const SILENT = { silent: true };
const newStore = () => storeAt(`${scratchFolder()}/index.db`);
const totalsOf = async ({ db }, address) => (await readTotals(db, address)).map(({ total }) => total / TAO);
const amountsOf = async (store) =>
  (await rowsOf(store, "positions")).map((row) => [row.collateral_rao / RAO_PER_TAO, row.pending_rao / RAO_PER_TAO]);
const outcomesOf = async (store) => (await rowsOf(store, "reclaims")).map(({ outcome }) => outcome);

async function cleanRun({ rpcUrl, contracts }) {
  const store = await newStore();
  await (await indexerOn(rpcUrl, store, { contracts })).catchUp();
  return history(store);
}

describe.each(databases)("the indexer on $name", ({ create }) => {
  test("keeps every event and what follows from them", async () => {
    const world = await startWorld();
    await playStory(world);
    const store = await storeAt(await create());
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: world.contracts });
    await indexer.catchUp();

    const head = await world.head();
    const filter = { address: world.contracts.map(({ address }) => address), fromBlock: "0x0" };
    const blocks = await Promise.all(Array.from({ length: head + 1 }, (_, number) => world.chain.block(number)));
    const expected = decodeLogs(await world.rpc("eth_getLogs", filter), (number) => blocks[number].timestamp);
    expect(await eventsOf(store)).toEqual(expected);

    const tables = await history(store);
    const position = { miner: miner.address.toLowerCase(), executor_uuid: uuid(1) };
    expect(tables.events.find(({ event }) => event === "Denied")).toMatchObject({ ...position, url: oddBytes });
    expect(await amountsOf(store)).toEqual([
      [8n, 3n],
      [0n, 0n],
    ]);
    expect(await outcomesOf(store)).toEqual(["paid", "denied", "cancelled", "open"]);
    expect(tables.reclaims[0]).toMatchObject({
      amount_rao: 2n * RAO_PER_TAO,
      paid_rao: 2n * RAO_PER_TAO,
      closed_block: head,
    });
    expect(tables.slashes).toMatchObject([{ ...position, amount_rao: 2n * RAO_PER_TAO, url: oddBytes, md5: MD5 }]);
    expect(tables.map_entries).toMatchObject([{ raw_key: keccak256(ODD_BYTES), key: oddBytes, value: oddBytes }]);
    expect(tables.checkpoints).toMatchObject([{ kind: "unbounded", size: 5, data: oddBytes }]);
    expect(await totalsOf(store, world.address)).toEqual([10n, 12n, 10n, 8n]);
    expect(await store.db.selectFrom("contracts").selectAll().where("kind", "=", "collateral").execute()).toMatchObject(
      [{ netuid: 1, scope: "executor", trustee: validator.address.toLowerCase(), verified: 1, upgrades_frozen: 0 }],
    );
    expect(await indexer.status()).toMatchObject({
      cursorBlock: head,
      lagBlocks: 0,
      corrections: 0,
      contracts: Array(3).fill({ hasFullHistory: true, awaitsReconciliation: false, reconciledBlock: head }),
    });
  });

  test("records a gap, is right all the same, and fills it in any order", async () => {
    const world = await startWorld();
    await playStory(world);
    let oldest = await world.head();
    const node = await startPrunedNode(world.rpcUrl, () => oldest);
    const store = await storeAt(await create());
    const catchUp = async () => {
      const indexer = await indexerOn(node.rpcUrl, store, { contracts: world.contracts });
      await indexer.catchUp();
      return (await indexer.status()).contracts.find(({ kind }) => kind === "collateral");
    };

    expect(await catchUp()).toMatchObject({
      gaps: [{ fromBlock: world.record.blockNumber, toBlock: oldest - 1 }],
      hasFullHistory: false,
      awaitsReconciliation: false,
    });
    expect(await amountsOf(store)).toEqual([
      [8n, 3n],
      [0n, 0n],
    ]);
    expect(await outcomesOf(store)).toEqual(["paid", "unknown", "unknown", "open"]);
    expect(await rowsOf(store, "map_entries")).toMatchObject([{ key: oddBytes }]);

    await world.cancel(4);
    await world.deposit(1, 1n);
    oldest = await world.head();
    expect((await catchUp()).gaps).toHaveLength(2);
    expect(await outcomesOf(store)).toEqual(["paid", "unknown", "unknown", "unknown"]);
    expect(await totalsOf(store, world.address)).toEqual([8n, 9n]);

    for (oldest -= 1; oldest > 0; oldest -= 5) await catchUp();
    expect(await catchUp()).toMatchObject({ gaps: [], hasFullHistory: true });
    expect(await history(store)).toEqual(await cleanRun(world));
    expect((await rowsOf(store, "snapshots")).map((row) => row.unlogged_rao)).toEqual([0n, 0n]);
    expect(await rowsOf(store, "corrections")).toEqual([]);
  });

  test("corrects what left no log, and records that", async () => {
    const world = await startWorld();
    await playStory(world);
    const store = await storeAt(await create());
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: world.contracts, reconcileEvery: 6 });
    await indexer.catchUp();

    await world.cancel(4, SILENT);
    await world.reclaim(1, 1n, SILENT);
    await world.deposit(3, 5n, SILENT);
    await world.set(ODD_BYTES, "0x", SILENT);
    await world.set("0x62", "0x02", SILENT);
    await indexer.catchUp();
    expect(await rowsOf(store, "corrections")).toEqual([]);
    await world.rpc("evm_mine");
    await indexer.catchUp();

    expect(await amountsOf(store)).toEqual([
      [8n, 1n],
      [0n, 0n],
      [5n, 0n],
    ]);
    expect((await outcomesOf(store)).slice(3)).toEqual(["unknown", "open"]);
    expect(await rowsOf(store, "map_entries")).toMatchObject([{ key: Buffer.from("b") }]);
    const corrections = await rowsOf(store, "corrections");
    expect(corrections).toHaveLength(6);
    expect(corrections.find(({ name }) => name === "4")).toMatchObject({
      expected: '{"outcome":"open"}',
      actual: '{"outcome":"unknown"}',
    });

    // The next log gives the position's true amount, so only the total can show that something was missed.
    await world.deposit(1, 2n, SILENT);
    await world.deposit(1, 1n);
    expect(await indexer.reconcile()).toMatchObject({ corrections: 0, failures: [] });
    const snapshots = await store.db.selectFrom("snapshots").selectAll().orderBy("block_number").execute();
    expect(snapshots.map((row) => row.unlogged_rao / RAO_PER_TAO)).toEqual([0n, 5n, 2n]);
  });

  test("keeps a hook's rows exactly with the batch, and two indexers do the work once", async () => {
    const world = await startWorld();
    await playStory(world);
    const location = await create();
    const [store, other] = await Promise.all([storeAt(location), storeAt(location)]);
    await sql`create table seen (block bigint, events bigint)`.execute(store.db);
    const onBatch = (db, { toBlock, events }) =>
      sql`insert into seen values (${toBlock}, ${events.length})`.execute(db);

    const failing = await indexerOn(world.rpcUrl, store, {
      contracts: world.contracts,
      onBatch: (db, batch) => onBatch(db, batch).then(() => Promise.reject(new Error("no room"))),
    });
    await expect(failing.catchUp()).rejects.toThrow("no room");
    expect([await rowsOf(store, "seen"), await rowsOf(store, "events")]).toEqual([[], []]);

    const tooWide = ({ params: [{ fromBlock, toBlock }] }) => (toBlock - fromBlock > 2 ? nodeError("no") : undefined);
    const node = await startFaultyNode(world.rpcUrl, { eth_getLogs: tooWide });
    const indexers = await Promise.all([store, other].map((each) => indexerOn(node.rpcUrl, each, { onBatch })));
    await Promise.all(indexers.map((indexer) => indexer.catchUp()));
    expect(await history(store)).toEqual(await cleanRun(world));
    const seen = await rowsOf(store, "seen");
    expect(seen.length).toBeGreaterThan(5);
    expect(seen.reduce((sum, { events }) => sum + events, 0)).toBe((await eventsOf(store)).length);
  });

  test("keeps hotkey links over time", async () => {
    const world = await startWorld();
    const store = await storeAt(await create());
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: [world.record], withoutHotkeys: false });
    const linksOfUid = () =>
      store.db.selectFrom("hotkey_links").selectAll().where("uid", "=", 2).orderBy("from_block").execute();
    await indexer.reconcile();
    const before = await world.head();

    await world.rpc("devnet_setAssociations", 1, [{ uid: 2, address: miner.address }]);
    await world.rpc("evm_mine");
    await indexer.reconcile();
    const after = await world.head();
    await world.rpc("evm_mine");
    await indexer.reconcile();
    expect(await linksOfUid()).toMatchObject([
      { status: "unlinked", h160: null, from_block: before, to_block: after - 1 },
      { status: "linked", h160: miner.address.toLowerCase(), from_block: after, to_block: null },
    ]);
  });
});

test.skipIf(skipPostgres)("loses nothing when PostgreSQL drops the connection within a transaction", async () => {
  const world = await startWorld();
  await playStory(world);
  const store = await storeAt(await postgresDatabase());
  const [controller, notices] = [new AbortController(), []];
  const indexer = await indexerOn(world.rpcUrl, store, {
    contracts: world.contracts,
    pollIntervalMs: 10,
    onBatch: (db) => notices.length === 0 && sql`select pg_terminate_backend(pg_backend_pid())`.execute(db),
    onNotice: (text) => notices.push(text),
    onProgress: () => controller.abort(),
  });
  await indexer.run(controller.signal);
  await indexer.catchUp();
  expect(notices).toEqual([expect.stringMatching(/^The index at postgres:.* Trying again/)]);
  expect(await history(store)).toEqual(await cleanRun(world));
});

describe("the indexer", () => {
  test("finds each contract's kind and deployment, and takes contracts that are added later", async () => {
    const world = await startWorld({}, { finalityLag: 2 });
    const store = await newStore();
    const [collateral, ...others] = world.contracts;
    await playStory(world);
    const passes = [];
    const onBatch = (_, { pass, fromBlock, toBlock }) => void passes.push([pass, fromBlock, toBlock]);
    const indexer = await indexerOn(world.rpcUrl, store, {
      contracts: others.map(({ address }) => ({ address })),
      onBatch,
    });
    await indexer.catchUp();
    const finalized = (await world.head()) - 2;

    await world.rpc("hardhat_mine", "0x2");
    // A record of an earlier local chain may name any block.
    await indexer.follow([{ address: collateral.address, blockNumber: 9 }]);
    await indexer.catchUp();
    expect(passes).toEqual([
      ["new", world.map.blockNumber, finalized],
      ["added", collateral.blockNumber, finalized],
      ["new", finalized + 1, finalized + 2],
    ]);
    expect(await history(store)).toEqual(await cleanRun(world));
    await expect(indexer.follow([{ address: stranger.address }])).rejects.toMatchObject({ code: "NoContract" });
    await expect(indexer.follow([{ address: collateral.factory }])).rejects.toMatchObject({ code: "WrongContract" });
  });

  test("does not take the pruning edge for the deployment", async () => {
    const world = await startWorld();
    await playStory(world);
    const store = await newStore();
    const node = await startPrunedNode(world.rpcUrl, () => 10);
    const pruned = await indexerOn(node.rpcUrl, store, { contracts: [{ address: world.map.address }] });
    await pruned.catchUp();
    expect((await pruned.status()).contracts).toMatchObject([{ gaps: [{ fromBlock: 1, toBlock: 9 }] }]);

    const archive = await indexerOn(world.rpcUrl, store);
    await archive.catchUp();
    expect((await archive.status()).contracts).toMatchObject([
      { startBlock: world.map.blockNumber, hasFullHistory: true },
    ]);
  });

  test("starts late when told to, says so, and can be extended backwards", async () => {
    const world = await startWorld();
    await playStory(world);
    const store = await newStore();
    const from = (startBlock) =>
      indexerOn(world.rpcUrl, store, { contracts: world.contracts.map((each) => ({ ...each, startBlock })) });
    const late = await from(await world.head());
    await late.catchUp();
    expect(await late.status()).toMatchObject({
      corrections: 0,
      contracts: Array(3).fill({ hasFullHistory: false, gaps: [] }),
    });
    expect(await amountsOf(store)).toEqual([
      [8n, 3n],
      [0n, 0n],
    ]);

    await (await from(0)).catchUp();
    expect(await history(store)).toEqual(await cleanRun(world));
  });

  test("reads a changed role at once, and a position in miner scope", async () => {
    const world = await startWorld({ scope: "miner" });
    const store = await newStore();
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: [world.record] });
    await indexer.catchUp();
    await world.call(miner, "deposit", [], { value: TAO });
    await world.call(validator, "setDelegate", [stranger.address]);
    await indexer.catchUp();
    expect(await rowsOf(store, "contracts")).toMatchObject([{ delegate: stranger.address.toLowerCase() }]);
    const { events } = await queryEvents(store, { events: ["Deposit"] });
    expect(events).toMatchObject([{ miner: miner.address, executorUuid: null }]);
    expect(await rowsOf(store, "positions")).toMatchObject([{ executor_uuid: "00000000-0000-0000-0000-000000000000" }]);
    expect(await rowsOf(store, "corrections")).toEqual([]);
  });

  test("goes on when one contract's state, or the links, cannot be read", async () => {
    const world = await startWorld({ netuid: 77 });
    const node = await startFaultyNode(world.rpcUrl);
    const notices = [];
    const indexer = await indexerOn(node.rpcUrl, await newStore(), {
      contracts: world.contracts,
      withoutHotkeys: false,
      onNotice: (text) => notices.push(text),
    });
    await world.rpc("hardhat_setCode", world.map.implementation, "0x5f5ffd");
    await world.rpc("evm_mine");
    expect((await indexer.reconcile()).failures).toMatchObject([{ contract: world.map.address }]);
    expect((await indexer.status()).contracts.filter((each) => each.awaitsReconciliation)).toMatchObject([
      { kind: "map" },
    ]);
    expect(notices.at(-1)).toContain("The hotkey links of subnet 77 were not read.");

    node.rules.state_getRuntimeVersion = () => nodeError("Method not found", { code: -32601 });
    notices.length = 0;
    await indexer.reconcile();
    expect(notices.join()).not.toContain("links");
  });

  test("reconciles the other contracts when the node cannot run one's views", async () => {
    const world = await startWorld();
    const node = await startFaultyNode(world.rpcUrl);
    const indexer = await indexerOn(node.rpcUrl, await newStore(), { contracts: world.contracts });
    node.rules.eth_call = ({ params }) =>
      params[0].to === world.address.toLowerCase() ? nodeError("too slow") : undefined;
    await expect(indexer.step()).rejects.toThrow("too slow");
    expect((await indexer.status()).contracts.filter((each) => each.awaitsReconciliation)).toMatchObject([
      { kind: "collateral" },
    ]);
  });

  test("takes code that burns its gas for a failed contract, and not for a failing node", async () => {
    const world = await startWorld();
    const store = await newStore();
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: world.contracts });
    await indexer.catchUp();
    const before = await world.head();
    // It reads memory at 4 GB.
    await world.rpc("hardhat_setCode", world.record.implementation, "0x63ffffffff51");
    await world.rpc("evm_mine");

    expect((await indexer.reconcile()).failures).toMatchObject([{ contract: world.address }]);
    const rows = await store.db.selectFrom("contracts").selectAll().orderBy("kind").execute();
    expect(rows.map((row) => [row.kind, row.verified, row.reconciled_block - before])).toEqual([
      ["checkpoint", 1, 1],
      ["collateral", 0, 0],
      ["map", 1, 1],
    ]);
  });

  test("refuses another chain, a reset one and a rewound one, also while it runs", async () => {
    const world = await startWorld();
    const store = await newStore();
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: world.contracts, pollIntervalMs: 10 });
    const snapshot = await world.rpc("evm_snapshot");
    await world.deposit(1, 1n);
    await indexer.catchUp();
    const before = await history(store);

    const other = await startChain();
    await other.rpc("hardhat_mine", "0x10");
    await expect(indexerOn(other.rpcUrl, store)).rejects.toThrow("The chain has been reset");
    const renumbered = await startFaultyNode(world.rpcUrl, { eth_chainId: () => ({ result: "0x3c4" }) });
    await expect(indexerOn(renumbered.rpcUrl, store)).rejects.toThrow("and the node serves chain 964");

    const running = indexer.run(new AbortController().signal).catch((error) => error);
    await world.rpc("evm_revert", snapshot);
    await world.deposit(2, 2n);
    expect(await running).toMatchObject({ code: "WrongNetwork" });
    expect(await history(store)).toEqual(before);
  });

  test("outlives a database that fails as it looks for gaps", async () => {
    const world = await startWorld();
    const store = await newStore();
    const [controller, notices] = [new AbortController(), []];
    const onNotice = (text) => notices.push(text) && controller.abort();
    const indexer = await indexerOn(world.rpcUrl, store, { contracts: [world.map], onNotice });
    await indexer.catchUp();
    await store.db.schema.dropTable("gaps").execute();
    await (await indexerOn(world.rpcUrl, store, { onNotice })).run(controller.signal);
    expect(notices).toEqual([expect.stringMatching(/no such table: gaps.*Trying again/)]);
  });

  test("waits out a node that is behind or loses a block, counts that, and stops on the signal", async () => {
    const world = await startWorld();
    const node = await startFaultyNode(world.rpcUrl);
    const store = await newStore();
    const indexer = await indexerOn(node.rpcUrl, store, { contracts: world.contracts, pollIntervalMs: 10 });
    await indexer.catchUp();
    await playStory(world);

    const old = { result: await world.rpc("eth_getBlockByNumber", "0x1", false) };
    const [heads, nulls] = [[old, old], Array(4).fill({ result: null })];
    node.rules.eth_getBlockByNumber = ({ params: [tag] }) =>
      (tag === "finalized" ? heads : tag === toHex(8) ? nulls : []).pop();
    node.rules.eth_getTransactionByHash = first(9, () => ({ result: null }));
    const controller = new AbortController();
    const running = indexer.run(controller.signal);
    const head = await world.head();
    await vi.waitFor(async () => expect((await indexer.status()).cursorBlock).toBe(head), 20_000);
    controller.abort();
    await running;
    expect(await history(store)).toEqual(await cleanRun(world));
    expect((await indexer.status()).nodeErrors).toBeGreaterThan(0);
  });
});
