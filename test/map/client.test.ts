import { decodeFunctionResult, encodeFunctionData, keccak256, parseAbi, toHex } from "viem";
import { describe, expect, it } from "vitest";
import { connect, deployCheckpoint, deployMap, MapClient, NodeError, verify } from "../../src/index.ts";
import { artifactOf, BUILD_INFO } from "../support/artifacts.ts";
import { miner, stranger, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { contentsOf, fileOf, settingsOf, startMap } from "./support.ts";

const many = (count, value) =>
  Array.from({ length: count }, (_, i) => ({ key: `K${String(i).padStart(4, "0")}`, value }));
const RAW = `0x${"ab".repeat(32)}`;

/** A node that gives a call only this much gas. */
async function withCallGas({ rpcUrl }, gas) {
  const proxy = await startProxy(rpcUrl, ({ calls, forward }) => {
    for (const { method, params } of calls) if (method === "eth_call") params[0].gas = toHex(gas);
    return forward();
  });
  return connect({ rpcUrl: proxy.rpcUrl });
}

describe("entries", () => {
  it("come back byte for byte from get, list and history", async () => {
    const { map } = await startMap();
    await map.set([
      { key: "\0a\0", value: "\0\0b\0" },
      { key: "\uFEFFa", value: "\uFEFFb" },
      { key: Uint8Array.of(0xff), value: Uint8Array.of(0, 0xc3) },
    ]);
    await map.set({ key: { rawKey: RAW }, value: "0x12" });

    const expected = [
      { key: "\0a\0", keyHex: "0x006100", value: "\0\0b\0", valueHex: "0x00006200" },
      { key: "\uFEFFa", keyHex: "0xefbbbf61", value: "\uFEFFb", valueHex: "0xefbbbf62" },
      { key: null, keyHex: "0xff", value: null, valueHex: "0x00c3", rawKey: keccak256("0xff") },
      { key: null, keyHex: null, value: "0x12", valueHex: "0x30783132", rawKey: RAW },
    ];
    expect(await map.list()).toMatchObject(expected);
    expect((await map.history()).writes).toMatchObject(expected);
    expect(await map.getMany(["\0a\0", "\uFEFFa", Uint8Array.of(0xff), { rawKey: RAW }, "a"])).toMatchObject([
      ...expected,
      null,
    ]);

    await map.delete([{ rawKey: RAW }, { rawKey: keccak256("0xff") }]);
    expect(await map.list()).toMatchObject(expected.slice(0, 2));
  });

  it("are refused before anything is sent, if they are bad or the key may not write", async () => {
    const { map, clientOf, chain } = await startMap();
    const { number } = await chain.head();
    const one = (key) => ({ key, value: "1" });

    await expect(map.set([one("a"), one("a")])).rejects.toThrow("given twice");
    await expect(map.set([one("a"), one({ rawKey: RAW })])).rejects.toThrow("both text keys and raw keys");
    await expect(map.set(one(""))).rejects.toThrow("The key is empty");
    await expect(clientOf(stranger).set(one("a"))).rejects.toMatchObject({ code: "NotAdmin" });
    expect((await chain.head()).number).toBe(number);
  });

  it("fit at the limits, and can be deleted again", async () => {
    const { map } = await startMap();
    const [key, value] = ["k".repeat(1024), "v".repeat(65_536)];
    await map.set({ key, value });
    expect((await map.get(key)).value).toBe(value);
    expect((await map.delete(key)).results).toMatchObject([{ previous: value, value: "" }]);
    expect(await map.get(key)).toBeNull();
  });

  it("go in one transaction if they can, in several if not, and are read across pages", async () => {
    const { map } = await startMap();
    expect((await map.set(many(500, "1"))).transactions).toHaveLength(1);
    const inputs = many(1100, "2");
    expect((await map.set(inputs)).transactions.length).toBeGreaterThan(1);

    expect(await map.list()).toMatchObject(inputs);
    expect(await map.getMany(inputs.map(({ key }) => key))).toMatchObject(inputs);
  });

  it("are read in narrower pages when a call has too little gas, and never in part", async () => {
    const place = await startMap();
    const inputs = many(23, "v".repeat(1000));
    await place.map.set(inputs);

    const narrow = place.clientOf(validator, await withCallGas(place, 300_000));
    expect(await narrow.list()).toMatchObject(inputs);
    expect(await narrow.getMany(inputs.map(({ key }) => key))).toMatchObject(inputs);
    const starved = place.clientOf(validator, await withCallGas(place, 60_000));
    await expect(starved.list()).rejects.toBeInstanceOf(NodeError);
    await expect(starved.get("K0000")).rejects.toBeInstanceOf(NodeError);
  });

  it("are never reported missing by an address that is no Map", async () => {
    const { chain, senderOf } = await startMap();
    const [other] = (await deployCheckpoint(chain, senderOf())).results;
    for (const [address, code] of [
      [other.address, "WrongContract"],
      [stranger.address, "NoContract"],
    ]) {
      const client = new MapClient(chain, address);
      for (const read of [() => client.get("a"), () => client.list(), () => client.history()]) {
        await expect(read()).rejects.toMatchObject({ code });
      }
    }
  });

  it("answer an existing reader's batch of 40 `value` calls with JSON", async () => {
    const { map, rpcUrl, address } = await startMap();
    const values = Array.from({ length: 39 }, (_, i) => [true, `text ${i}`, { n: i }][i % 3]);
    await map.sync(settingsOf(fileOf(Object.fromEntries(values.map((value, i) => [`K${i}`, JSON.stringify(value)])))));

    const abi = parseAbi(["function value(string) view returns (string)"]);
    const batch = Array.from({ length: 40 }, (_, id) => {
      const params = [{ to: address, data: encodeFunctionData({ abi, args: [`K${id}`] }) }, "latest"];
      return { jsonrpc: "2.0", id, method: "eth_call", params };
    });
    const headers = { "content-type": "application/json" };
    const answers = await (await fetch(rpcUrl, { method: "POST", headers, body: JSON.stringify(batch) })).json();
    const texts = answers.map(({ result }) => decodeFunctionResult({ abi, data: result }));
    expect(texts.pop()).toBe("");
    expect(texts.map((text) => JSON.parse(text))).toEqual(values);
  });
});

describe("sync", () => {
  it("writes only what differs, in one transaction, and then nothing", async () => {
    const { map } = await startMap();
    const before = { SAME: '{"a": "\\u00e9"}', FLOAT: "3", FLAG: "True", OTHER: "1" };
    await map.set(Object.entries(before).map(([key, value]) => ({ key, value })));
    const settings = settingsOf(fileOf({ SAME: '{"a":"é"}', FLOAT: "3.0", FLAG: "true", NEW: '""' }));

    const { results, transactions } = await map.sync(settings);
    expect([results.map(({ key }) => key), transactions.length]).toEqual([["FLOAT", "FLAG", "NEW"], 1]);
    expect(await contentsOf(map)).toEqual({ ...before, FLOAT: "3.0", FLAG: "true", NEW: '""' });
    expect((await map.sync(settings)).transactions).toEqual([]);
  });

  it("prunes the text keys that no file names, and spares one that is not in effect yet", async () => {
    const { map, chain, skipTime } = await startMap();
    await map.set(["LATER", "EMPTY", "STALE", Uint8Array.of(0xff)].map((key) => ({ key, value: "1" })));
    await map.set({ key: { rawKey: RAW }, value: "1" });
    const items = [{ value: 2, effective_from: (await chain.now()) + 3600 }];
    const settings = settingsOf(JSON.stringify({ LATER: { items } }), '{"EMPTY": {"items": []}}');

    const seen = [];
    await map.sync(settings, { prune: true, onDifference: (difference) => seen.push(difference) });
    expect(seen).toMatchObject([{ notInEffect: ["LATER", "EMPTY"], kept: [{ rawKey: RAW }] }]);
    expect(await map.list()).toMatchObject([{ key: "EMPTY" }, { key: "LATER", value: "1" }, { rawKey: RAW }]);

    await skipTime(3600);
    expect((await map.sync(settings)).results).toMatchObject([{ key: "LATER", previous: "1", value: "2" }]);
  });
});

describe("history", () => {
  it("filters by key and range, and names each writer", async () => {
    const { map, clientOf } = await startMap();
    await map.addWriter(miner.address);
    await map.set(many(2, "1"));
    const [{ hash, blockNumber }] = (await clientOf(miner).delete("K0001")).transactions;

    expect((await map.history({ key: "K0001" })).writes).toMatchObject([
      { value: "1", writer: validator.address },
      { value: "", writer: miner.address, transactionHash: hash, blockNumber },
    ]);
    expect((await map.history({ fromBlock: blockNumber, toBlock: 1e9 })).writes).toHaveLength(1);
    expect((await map.history({ toBlock: blockNumber - 1 })).writes).toHaveLength(2);
    await expect(map.history({ fromBlock: blockNumber + 1 })).rejects.toThrow("after its end");
  });

  it("has no gap where the pruned blocks are older than the contract", async () => {
    const { chain, rpc, senderOf, map } = await startMap({ prune: 10 });
    await rpc("hardhat_mine", "0x20");
    const [{ address }] = (await deployMap(chain, senderOf())).results;

    expect((await new MapClient(chain, address).history()).gaps).toEqual([]);
    expect((await map.history()).gaps).toEqual([{ fromBlock: 0, toBlock: (await chain.head()).number - 10 }]);
  });
});

it("a Map passes verify, and keeps its entries and writers through a checked upgrade", async () => {
  const { map, chain, address, skipTime } = await startMap();
  await map.set(many(3, "1"));
  await map.addWriter(miner.address);
  const before = [await map.list(), await map.roles()];
  expect(await verify(chain, address, { expectedKind: "map" })).toMatchObject({ verified: true });

  const { abi, buildInfoId } = artifactOf("test/MapV2");
  await map.scheduleUpgrade({ buildInfo: `${BUILD_INFO}/${buildInfoId}.json`, contractName: "MapV2" });
  await expect(map.executeUpgrade()).rejects.toMatchObject({ code: "UpgradeNotReady" });
  await skipTime(86_400);
  await map.executeUpgrade();

  expect(await chain.read({ address, abi }, "has", ["K0002"])).toBe(true);
  expect([await map.list(), await map.roles()]).toEqual(before);
  expect(await verify(chain, address)).toMatchObject({ verified: false });
});
