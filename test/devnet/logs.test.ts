import { toHex } from "viem";
import { describe, expect, it } from "vitest";
import type { DevnetOptions } from "../../src/devnet/index.ts";
import { ALICE, CODE, CONTRACT, connect, type Json, type Node, STRANGER, start, words } from "./harness.ts";

function emit(node: Node, count: number, topic: number): Promise<unknown> {
  return node.rpc("eth_sendTransaction", { from: ALICE, to: CONTRACT, data: words(count, topic) });
}

/** Blocks 2, 3 and 4 each hold one log, whose topic is the block's number. */
async function startWithLogs(options?: DevnetOptions): Promise<Node> {
  const node = await start(options);
  await node.rpc("hardhat_setCode", CONTRACT, CODE.log);
  for (const topic of [2, 3, 4]) await emit(node, 1, topic);
  return node;
}

function heights(logs: Json[]): number[] {
  return logs.map((log) => Number(log.blockNumber));
}

describe("eth_getLogs", () => {
  it.each([
    [{}, [4]],
    [{ fromBlock: "earliest" }, [2, 3, 4]],
    [{ fromBlock: "0x0", toBlock: "finalized" }, [2, 3, 4]],
    [{ fromBlock: "safe", toBlock: "pending" }, [4]],
    [{ fromBlock: "0x3", toBlock: "0xffffffffffffffff" }, [3, 4]],
    [{ fromBlock: "0x4", toBlock: "0x2" }, []],
    [{ fromBlock: "0x9", toBlock: "0xa" }, []],
    [{ fromBlock: "0x0", address: STRANGER }, []],
    [{ fromBlock: "0x0", address: [STRANGER, CONTRACT], topics: [[words(2), words(4)]] }, [2, 4]],
    [{ fromBlock: "0x0", topics: [words(3)] }, [3]],
    [{ fromBlock: "0x0", topics: [words(3).slice(2)] }, [3]],
    [{ fromBlock: "0x0", address: CONTRACT.slice(2), topics: [[words(2).slice(2), words(4)]] }, [2, 4]],
    [{ fromBlock: "0x0", toBlock: null, address: [], topics: [[]] }, [2, 3, 4]],
  ])("answers %j with blocks %j", async (filter, expected) => {
    const node = await startWithLogs({ finalityLag: 2 });
    expect(heights(await node.rpc("eth_getLogs", filter))).toEqual(expected);
  });

  it("finds each log once across a long range", async () => {
    const node = await startWithLogs();
    for (let topic = 5; topic <= 30; topic++) await emit(node, 1, topic);
    await node.rpc("hardhat_mine", 1000);
    await emit(node, 1, 0);

    const expected = [...Array.from({ length: 29 }, (_, index) => index + 2), 1031];
    expect(heights(await node.rpc("eth_getLogs", { fromBlock: "0x0" }))).toEqual(expected);
  });

  it("reads one block by hash, and gives no timestamp", async () => {
    const node = await startWithLogs();
    const block = await node.rpc("eth_getBlockByNumber", "0x3");

    expect(await node.rpc("eth_getLogs", { blockHash: block.hash })).toEqual([
      {
        address: CONTRACT,
        topics: [words(3)],
        data: "0x",
        blockHash: block.hash,
        blockNumber: "0x3",
        transactionHash: block.transactions[0],
        transactionIndex: "0x0",
        logIndex: "0x0",
        removed: false,
      },
    ]);
  });

  it("refuses an unknown block hash and an unknown key", async () => {
    const node = await start();
    expect(await node.error("eth_getLogs", { blockHash: words(1) })).toEqual({
      code: -32000,
      message: "unknown block",
    });
    expect(await node.error("eth_getLogs", { limit: 1 })).toEqual({
      code: -32602,
      message: "Invalid params",
      data: 'params[0]: Unrecognized key: "limit"',
    });
  });

  it("returns 10,000 logs and no more", async () => {
    const node = await startWithLogs();
    await emit(node, 9_998, 0);

    expect(await node.rpc("eth_getLogs", { fromBlock: "0x3" })).toHaveLength(10_000);
    expect(await node.error("eth_getLogs", { fromBlock: "0x2" })).toEqual({
      code: -32603,
      message: "query returned more than 10000 results",
    });
  });

  it("skips pruned blocks without a word", async () => {
    const node = await startWithLogs({ prune: 2 });
    expect(heights(await node.rpc("eth_getLogs", { fromBlock: "0x0" }))).toEqual([3, 4]);
    expect(await node.rpc("eth_getLogs", { fromBlock: "0x2", toBlock: "0x2" })).toEqual([]);
  });
});

describe("a filter", () => {
  it("reports each new log and block once", async () => {
    const node = await startWithLogs();
    const [logs, blocks] = [await node.rpc("eth_newFilter", {}), await node.rpc("eth_newBlockFilter")];
    await emit(node, 2, 0);

    expect(heights(await node.rpc("eth_getFilterChanges", logs))).toEqual([5, 5]);
    expect(await node.rpc("eth_getFilterChanges", logs)).toEqual([]);
    expect(heights(await node.rpc("eth_getFilterLogs", logs))).toEqual([5, 5]);
    expect(await node.rpc("eth_getFilterChanges", blocks)).toEqual([(await node.rpc("eth_getBlockByNumber", 5)).hash]);
  });

  it("lasts 100 blocks", async () => {
    const node = await start();
    const id = await node.rpc("eth_newFilter", {});
    await node.rpc("hardhat_mine", 99);
    expect(await node.rpc("eth_getFilterChanges", id)).toEqual([]);

    await node.rpc("evm_mine");
    expect((await node.error("eth_getFilterChanges", id)).message).toBe("Filter id 1 does not exist.");
  });

  it("is one of 500 at most", async () => {
    const node = await start();
    const socket = await connect(node);
    for (let index = 0; index < 500; index++) await socket.rpc("eth_newBlockFilter");
    expect((await node.error("eth_newBlockFilter")).message).toBe("Filter pool is full (limit 500).");

    expect(await node.rpc("eth_uninstallFilter", "0x1")).toBe(true);
    expect(await node.rpc("eth_newBlockFilter")).toBe(toHex(501));
  });
});

describe("a subscription", () => {
  it("reaches only its own connection, until that connection ends it", async () => {
    const node = await startWithLogs();
    const [headWatcher, logWatcher] = [await connect(node), await connect(node)];
    const heads = await headWatcher.rpc("eth_subscribe", "newHeads");
    const logs = await logWatcher.rpc("eth_subscribe", "logs", { address: CONTRACT, topics: [words(7)] });
    expect(await logWatcher.rpc("eth_unsubscribe", heads)).toBe(false);

    await emit(node, 1, 6);
    await emit(node, 1, 7);
    expect(await headWatcher.rpc("eth_unsubscribe", heads)).toBe(true);
    await emit(node, 1, 7);
    await Promise.all([headWatcher.rpc("eth_chainId"), logWatcher.rpc("eth_chainId")]);

    expect(headWatcher.notifications).toMatchObject([
      { subscription: heads, result: { number: "0x5" } },
      { subscription: heads, result: { number: "0x6" } },
    ]);
    expect(logWatcher.notifications).toMatchObject([
      { subscription: logs, result: { blockNumber: "0x6" } },
      { subscription: logs, result: { blockNumber: "0x7" } },
    ]);
  });

  it("does not hold up the chain when its client vanishes", async () => {
    const node = await start();
    const socket = await connect(node);
    await socket.rpc("eth_subscribe", "newHeads");
    socket.client.terminate();

    await node.send();
    expect(await node.rpc("eth_blockNumber")).toBe("0x2");
  });

  it("is refused over HTTP", async () => {
    const node = await start();
    expect((await node.error("eth_subscribe", "newHeads")).message).toBe("Subscriptions need a WebSocket connection");
    expect(await node.rpc("eth_unsubscribe", "0x1")).toBe(false);
  });
});
