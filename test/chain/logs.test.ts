import { pad, toHex } from "viem";
import { describe, expect, test } from "vitest";
import { readLogs } from "../../src/chain/logs.ts";
import { connect } from "../../src/index.ts";
import { startChain, validator } from "../support/chain.ts";
import { DROP, first, HANG, nodeError, startFaultyNode } from "./support.ts";

const LOGS = "eth_getLogs";
const BLOCK = "eth_getBlockByNumber";
const EMITTER = pad("0xe1", { size: 20 });
const OTHER = pad("0xe2", { size: 20 });
/** Logs its call data as one topic. */
const EMITTER_CODE = "0x5f355f5fa1";

/** A chain of `head` blocks, with a log in each block of `at`, whose topic is the block's number. */
async function setUp({ at, head, rules = {}, prune = 0, requestTimeoutMs = undefined }) {
  const { rpc, rpcUrl } = await startChain({ prune });
  for (const address of [EMITTER, OTHER]) await rpc("hardhat_setCode", address, EMITTER_CODE);
  const mineTo = async (number) => {
    const count = number - Number(await rpc("eth_blockNumber"));
    if (count > 0) await rpc("hardhat_mine", toHex(count));
  };
  const emit = (to, topic) => rpc("eth_sendTransaction", { from: validator.address, to, data: pad(toHex(topic)) });
  for (const block of at) {
    await mineTo(block - 1);
    await emit(EMITTER, block);
  }
  await mineTo(head);

  const node = await startFaultyNode(rpcUrl, rules);
  const chain = await connect({ rpcUrl: node.rpcUrl, requestTimeoutMs });
  node.requests.length = 0;
  const read = async (fromBlock, toBlock, more = {}) => {
    const pieces = [];
    for await (const piece of readLogs(chain, { addresses: [EMITTER], fromBlock, toBlock, ...more }))
      pieces.push(piece);
    return pieces.map((piece) => [piece.fromBlock, piece.toBlock, piece.logs?.map(topicOf) ?? "gap"]);
  };
  return { node, read, rpc, emit, mineTo };
}

const topicOf = (log) => Number(log.topics[0]);
const found = (pieces) => pieces.flatMap((piece) => piece[2]);
const widthOf = ([{ fromBlock, toBlock }]) => toBlock - fromBlock + 1;

describe("readLogs", () => {
  test("reads a range in two requests, by number, and filters by topic", async () => {
    const { read, node } = await setUp({ at: [2, 5, 9], head: 10 });
    expect(await read(0, 8)).toEqual([[0, 8, [2, 5]]]);
    expect(node.requests).toHaveLength(2);
    expect(node.callsOf(LOGS)[0].params[0]).toMatchObject({ fromBlock: "0x0", toBlock: "0x8" });
    expect(await read(0, 10, { topics: [[pad("0x02"), pad("0x09")]] })).toEqual([[0, 10, [2, 9]]]);
    expect(await read(11, 10)).toEqual([]);
    await expect(read(-1, 10)).rejects.toThrow("There is no block -1.");
    await expect(read(0, 10, { addresses: [] })).rejects.toThrow("No contract is named.");
  });

  test("orders logs, and drops those that are repeated or removed", async () => {
    const shuffle = async ({ forward }) => {
      const { result } = await forward();
      const removed = { ...result[0], logIndex: "0x7", removed: true };
      return { result: result.length === 0 ? [] : [...result.toReversed(), removed, result[0]] };
    };
    const { read } = await setUp({ at: [2, 5, 9], head: 10, rules: { [LOGS]: shuffle } });
    expect(found(await read(1, 10))).toEqual([2, 5, 9]);
  });

  test("reports the pruned blocks exactly, in few requests", async () => {
    const { read, node } = await setUp({ at: [5, 49_700, 49_701, 50_000], head: 50_000, prune: 300 });
    expect(await read(0, 50_000)).toEqual([
      [0, 49_700, "gap"],
      [49_701, 50_000, [49_701, 50_000]],
    ]);
    expect(node.requests.length).toBeLessThanOrEqual(12);
    expect(await read(3, 7)).toEqual([[3, 7, "gap"]]);
  });

  test("is not misled by a node that keeps block 0", async () => {
    const genesis = { result: { number: "0x0", hash: pad("0x01"), timestamp: "0x1" } };
    const rules = { [BLOCK]: ({ params }) => (params[0] === "0x0" ? genesis : undefined) };
    const { read } = await setUp({ at: [3, 18], head: 20, prune: 5, rules });
    expect(found(await read(0, 20))).toEqual(["gap", 18]);
  });

  test("notices blocks that are pruned while it asks", async () => {
    const { read, node, mineTo } = await setUp({ at: [11, 15], head: 20, prune: 10 });
    node.rules[BLOCK] = async ({ params, forward }) => (params[0] === "0xb" ? forward() : undefined);
    node.rules[LOGS] = () => mineTo(22).then(() => undefined);
    expect(await read(11, 20)).toEqual([
      [11, 12, "gap"],
      [13, 20, [15]],
    ]);
  });

  test("asks again when a node is behind, and never calls that a gap", async () => {
    const { read, node } = await setUp({ at: [2, 9], head: 10 });
    node.rules.eth_blockNumber = first(1, () => ({ result: "0x5" }));
    node.rules[LOGS] = first(1, () => ({ result: [] }));
    expect(await read(1, 10)).toEqual([[1, 10, [2, 9]]]);
    await expect(read(1, 11)).rejects.toMatchObject({ code: "BlockUnavailable" });
  });

  test("takes a block that is null for a moment for no gap, and one that stays null for a gap", async () => {
    const { read, node } = await setUp({ at: [5, 9], head: 10 });
    let nulls = 2;
    node.rules[BLOCK] = ({ params }) => (params[0] === "0x5" && nulls-- > 0 ? { result: null } : undefined);
    expect(await read(5, 10)).toEqual([[5, 10, [5, 9]]]);
    nulls = Infinity;
    expect(found(await read(5, 10))).toEqual(["gap", 9]);
  });

  test("takes it for no gap either when a node that is behind answers in between", async () => {
    const { read, node } = await setUp({ at: [5, 9], head: 10 });
    const probes = () => node.requests.flat().filter(({ method }) => method === "eth_blockNumber").length;
    node.rules.eth_blockNumber = () => (probes() === 2 ? { result: "0x1" } : undefined);
    node.rules[BLOCK] = ({ params }) =>
      probes() === 2 || (params[0] === "0x5" && probes() < 4) ? { result: null } : undefined;
    expect(await read(5, 10)).toEqual([[5, 10, [5, 9]]]);
  });

  test("takes logs only from the node that showed the range's ends, also after batches have been split", async () => {
    const { read, node } = await setUp({ at: [2, 9], head: 10 });
    const isAlone = () => node.requests.some((calls) => calls.length === 1 && calls[0].method === LOGS);
    node.rules[LOGS] = ({ count }) => (count <= 2 ? DROP : count === 3 && isAlone() ? { result: [] } : undefined);
    expect(await read(1, 10)).toEqual([[1, 10, [2, 9]]]);
    expect(isAlone()).toBe(true);
  });

  test.each([
    ["an error in any words", nodeError("no, thank you")],
    ["words like a rate limit's", nodeError("too many requested blocks")],
    ["a dropped connection", DROP],
  ])("narrows on %s, and widens again", async (_, refusal) => {
    const rule = ({ params }) => (Number(params[0].fromBlock) < 5 && widthOf(params) > 25 ? refusal : undefined);
    const { read } = await setUp({ at: [2, 30, 99], head: refusal === DROP ? 100 : 400, rules: { [LOGS]: rule } });
    const pieces = await read(1, refusal === DROP ? 100 : 400);
    expect(found(pieces)).toEqual([2, 30, 99]);
    expect(pieces.map(([from]) => from).slice(1)).toEqual(pieces.map(([, to]) => to + 1).slice(0, -1));
    if (refusal !== DROP) expect(pieces.map(([from, to]) => to - from + 1)).toEqual([25, 25, 25, 25, 50, 100, 150]);
  });

  test("keeps the last piece when the next query is never answered, and widens ever more rarely", async () => {
    const rules = { [LOGS]: ({ params }) => (widthOf(params) > 10_000 ? HANG : undefined) };
    const { read, node } = await setUp({ at: [2, 15_000, 499_000], head: 500_000, rules, requestTimeoutMs: 1000 });
    expect(found(await read(1, 500_000))).toEqual([2, 15_000, 499_000]);
    expect(node.callsOf(LOGS).filter(({ params }) => widthOf(params) > 10_000).length).toBeLessThanOrEqual(2);
    expect(node.requests.length).toBeLessThan(65);
  });

  test("asks again for the receipts of a block of which it was given a part", async () => {
    const { read, node, rpc } = await setUp({ at: [], head: 1 });
    await rpc("hardhat_setCode", EMITTER, `${EMITTER_CODE}${EMITTER_CODE.slice(2)}`);
    await rpc("eth_sendTransaction", { from: validator.address, to: EMITTER, data: pad("0x07") });
    node.rules[LOGS] = async ({ forward }) => ({ result: (await forward()).result.slice(0, 1) });
    node.rules.eth_getBlockReceipts = first(2, () => ({ result: null }));
    node.rules.eth_getTransactionReceipt = () => ({ result: null });
    expect(found(await read(1, 2))).toEqual([7, 7]);
  });

  test("takes no answer that would fill the memory", async () => {
    const flood = { result: Array(20).fill({ data: "0".repeat(1_000_000) }) };
    const rules = { [LOGS]: ({ params }) => (widthOf(params) > 500 ? flood : undefined) };
    const { read } = await setUp({ at: [2, 900], head: 1000, rules });
    expect((await read(1, 1000))[0]).toEqual([1, 250, [2]]);
  });

  test("does not believe two empty answers of a node that has had lapses", async () => {
    const { read, node } = await setUp({ at: [2, 9000], head: 10_000 });
    const isLapse = (params) => params[0].fromBlock <= 9000 && params[0].toBlock >= 9000 && lapses.shift();
    const lapses = [true, false, true, true];
    node.rules[LOGS] = ({ params, count }) => (isLapse(params) || count === 1 ? { result: [] } : undefined);
    expect(found(await read(1, 10_000))).toEqual([2, 9000]);
    expect(lapses).toEqual([]);
  });

  test("asks for fewer blocks where they are dense with logs", async () => {
    const crowd = async ({ forward }) => {
      const { result } = await forward();
      return {
        result: result.flatMap((log) =>
          Array.from({ length: 5000 }, (_, index) => ({ ...log, logIndex: toHex(index) })),
        ),
      };
    };
    const { read } = await setUp({ at: [1], head: 16_000, rules: { [LOGS]: crowd } });
    expect((await read(1, 16_000)).map(([from, to]) => to - from + 1)).toEqual([10_000, 5000, 1000]);
  });

  test("reads receipts when one block has too many logs", async () => {
    const rules = { [LOGS]: () => nodeError("query returned more than 10000 results") };
    const { read, emit } = await setUp({ at: [1, 2], head: 2, rules });
    await emit(OTHER, 3);
    expect(found(await read(1, 3))).toEqual([1, 2]);
    expect(found(await read(1, 3, { topics: [pad("0x02")] }))).toEqual([2]);
  });

  test("fails when a block can be read in no way", async () => {
    const none = () => ({ result: null });
    const rules = { [LOGS]: () => nodeError("broken"), eth_getBlockReceipts: none, eth_getTransactionReceipt: none };
    const { read } = await setUp({ at: [2], head: 2, rules });
    await expect(read(2, 2)).rejects.toThrow("broken");
  });
});
