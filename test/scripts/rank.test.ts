import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connect, NodeError, rank, SuretyError } from "../../src/index.ts";
import { openStore, readIndexSnapshot } from "../../src/indexer/index.ts";
import { parseTao } from "../../src/input/amount.ts";
import { readNodeSnapshot } from "../../src/rank/node-snapshot.ts";
import { indexerOn } from "../indexer/support.ts";
import { miner, otherMiner, startCollateral, uuid } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

test("a node and an index rank alike, but only the index knows of slashes", async () => {
  const place = await startCollateral({ netuid: 1 });
  const { clientOf, folder, rpc } = place;
  await rpc("devnet_setAssociations", 1, [
    { uid: 0, address: miner.address },
    { uid: 3, address: otherMiner.address },
  ]);
  await clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("2") });
  await clientOf(otherMiner).deposit([1, 2].map((n) => ({ executorUuid: uuid(n), amount: parseTao("3") })));
  await clientOf().slash({ miner: miner.address, executorUuid: uuid(1), amount: parseTao("1") });
  const { hotkey } = (await place.devnet.wallets()).find(({ uid }) => uid === 0);
  writeFileSync(join(folder, "list.csv"), `uuid,miner\n${uuid(1)},${hotkey.address}\n${uuid(2)},${otherMiner.address}`);

  const live = await surety(place, ["rank", "--executors", "list.csv", "--json"]);
  expect(live.json).toMatchObject({
    history: "missing",
    uids: [3, 0],
    weights: [0.75, 0.25],
    miners: [{ countedTao: "3" }, { countedTao: "1", hotkey: hotkey.address }],
    excludedExecutors: [{ uid: 3, executorUuid: uuid(1), reason: "NotListed" }],
  });

  expect((await surety(place, ["index", "--once"])).code).toBe(0);
  const elsewhere = await surety({ folder }, ["rank", "--db", "--network", "finney", "--json"]);
  expect([elsewhere.code, elsewhere.json.error.code]).toEqual([1, "WrongNetwork"]);
  const indexed = await surety({ folder }, ["rank", "--db", "--executors", "list.csv"]);
  expect(indexed).toMatchObject({ code: 0, stderr: "", stdout: expect.stringMatching(/× 0.5000 +0.142857\n/) });

  const store = await openStore(join(folder, "surety.db"));
  const read = () => readIndexSnapshot(store);
  const fromNode = rank(await readNodeSnapshot(place.chain, place.address), { slashHalfLife: 0 });
  expect(rank(await read(), { slashHalfLife: 0 })).toEqual({ ...fromNode, history: "complete" });

  await store.db.updateTable("contracts").set({ deployed_block: null, start_block: 3 }).execute();
  expect((await read()).history.gaps).toEqual([{ fromBlock: 0, toBlock: 2 }]);
  await rpc("hardhat_mine", "0x65");
  await (await indexerOn(place.rpcUrl, store, { withoutHotkeys: true })).catchUp();
  await store.db.updateTable("contracts").set({ verified: 0 }).execute();
  const { linksBlock, warnings } = rank(await read());
  expect(linksBlock).toBe(fromNode.block.number);
  expect(warnings.join()).toMatch(/last read 101 blocks earlier.*fails verification/);
  await store.db.deleteFrom("subnets").execute();
  await expect(read()).rejects.toMatchObject({ code: "NoHotkeys" });
  await store.db.updateTable("contracts").set({ reconciled_block: null }).execute();
  await expect(read()).rejects.toMatchObject({ code: "IndexNotReady" });
  await store.close();
});

test("a read that fails is an error, and hotkeys are left out only on request", async () => {
  const { rpcUrl, address } = await startCollateral({ netuid: 1 });
  let refused = /^state_/;
  let error = { code: -32603, message: "Internal error" };
  const proxy = await startProxy(rpcUrl, async ({ calls, forward }) => {
    const answers = await forward();
    const spoil = (answer) =>
      refused.test(calls.find(({ id }) => id === answer.id).method) ? { jsonrpc: "2.0", id: answer.id, error } : answer;
    return Array.isArray(answers) ? answers.map(spoil) : spoil(answers);
  });
  const chain = await connect({ rpcUrl: proxy.rpcUrl });
  await expect(readNodeSnapshot(chain, address)).rejects.toBeInstanceOf(NodeError);
  error = { code: -32601, message: "Method not found" };
  await expect(readNodeSnapshot(chain, address)).rejects.toMatchObject({ code: "NoHotkeys" });
  expect(await readNodeSnapshot(chain, address, { withoutHotkeys: true })).toMatchObject({ links: null });
  refused = /^eth_call$/;
  await expect(readNodeSnapshot(chain, address, { withoutHotkeys: true })).rejects.toBeInstanceOf(SuretyError);
});
