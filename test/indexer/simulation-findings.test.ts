// Faults that the simulation found, each on its own.
import { join } from "node:path";
import { sql } from "kysely";
import { zeroHash } from "viem";
import { expect, onTestFinished, test } from "vitest";
import { findDeployment, oldestBlock } from "../../src/chain/logs/held.ts";
import { connect, verify } from "../../src/index.ts";
import { Indexer, openStore } from "../../src/indexer/index.ts";
import { addGap } from "../../src/indexer/store/gaps.ts";
import { SqliteConnection } from "../../src/indexer/store/sqlite-connection.ts";
import { first, nodeError, startFaultyNode } from "../chain/support.ts";
import { scratchFolder, startCollateral } from "../support/chain.ts";

test("an empty answer from a node that is behind does not fail a verification", async () => {
  const { rpcUrl, address } = await startCollateral();
  const rules = {
    eth_getStorageAt: first(1, () => ({ result: zeroHash })),
    eth_getCode: first(1, () => ({ result: "0x" })),
  };
  const node = await startFaultyNode(rpcUrl, rules);
  expect(await verify(await connect(node), address)).toMatchObject({ verified: true });
});

test("the pruning edge is not taken for the deployment when another node still has the block before", async () => {
  const { rpcUrl, rpc, chain, address, record } = await startCollateral();
  await rpc("hardhat_mine", "0x10");
  expect(await findDeployment(chain, address)).toBe(record.blockNumber);

  const isPruned = (tag) => Number(tag) < 10 && node.requests.at(-1).some(({ method }) => method === "eth_getCode");
  const node = await startFaultyNode(rpcUrl, {
    eth_getCode: ({ params }) => (isPruned(params[1]) ? { result: "0x" } : undefined),
    eth_getBlockByNumber: ({ params }) => (isPruned(params[0]) ? { result: null } : undefined),
  });
  expect(await findDeployment(await connect(node), address)).toBeNull();
});

test("a write that found the database locked does not spoil the next commit", () => {
  const path = join(scratchFolder(), "index.db");
  const [mine, other] = [1, 2].map(() => new SqliteConnection(`file:${path}`));
  const run = (connection, ...all) => all.map((sql) => connection.execute({ sql, parameters: [] })).at(-1);
  run(other, "pragma journal_mode = wal", "create table t (n)", "begin immediate");
  expect(() => run(mine, "insert into t values (1)")).toThrow("database is locked");
  run(other, "commit");
  expect(run(mine, "begin immediate", "insert into t values (2)", "commit", "select n from t").rows).toEqual([
    { n: 2n },
  ]);
});

test("a reconciliation that was asked for is not made again when another indexer overtakes the filling of a gap", async () => {
  const { rpcUrl, address, record, folder, rpc } = await startCollateral();
  await rpc("hardhat_mine", "0x4");
  const store = await openStore(join(folder, "index.db"));
  onTestFinished(() => store.close());
  const options = { contracts: [record], withoutHotkeys: true };
  await (await Indexer.open(await connect({ rpcUrl }), store, options)).catchUp();
  const block = record.blockNumber + 2;
  await addGap(store.db, { contract: address.toLowerCase(), fromBlock: block, toBlock: block });
  const overtake = async () => void (await sql`update index_state set revision = revision + 1`.execute(store.db));
  const node = await startFaultyNode(rpcUrl, { eth_getLogs: first(1, overtake) });
  const indexer = await Indexer.open(await connect(node), store, options);

  expect(await indexer.reconcile()).toMatchObject({ corrections: 0, failures: [] });

  expect((await indexer.status()).contracts[0].gaps).toEqual([]);
  expect(node.callsOf("eth_getBalance")).toHaveLength(1);
});

test("blocks that a lagging node lacks are not taken for pruned when batches have been made small", async () => {
  const { rpcUrl, rpc } = await startCollateral();
  await rpc("hardhat_mine", "0x10");
  const isApartFromHead = () => !node.requests.at(-1).some(({ method }) => method === "eth_blockNumber");
  const node = await startFaultyNode(rpcUrl, { eth_gasPrice: first(2, () => nodeError("Batches are limited")) });
  const chain = await connect(node);
  await Promise.all([chain.request("eth_gasPrice"), chain.request("eth_gasPrice")]);
  node.rules.eth_getBlockByNumber = () => (isApartFromHead() ? { result: null } : undefined);

  const { number } = chain.connectedAt;
  expect(await oldestBlock(chain, number - 1, number)).toBe(number - 1);
});
