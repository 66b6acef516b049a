import { keccak256, toHex } from "viem";
import { describe, expect, test, vi } from "vitest";
import { gasOf } from "../../src/checkpoint/gas.ts";
import { encodeManifest } from "../../src/checkpoint/manifest.ts";
import { CHUNK_SIZE } from "../../src/checkpoint/upload.ts";
import { CheckpointClient, connect, deployCollateral, deployMap, getCheckpoint } from "../../src/index.ts";
import { filesIn, startFaultyNode, textOf } from "../chain/support.ts";
import { stranger, validator } from "../support/chain.ts";
import { noise, startCheckpoint } from "./support.ts";

const zeros = (size) => Buffer.alloc(size);
const text = (size) => Buffer.from(noise(size / 2).toString("hex"));
const lookalike = encodeManifest({ size: 1, contentHash: keccak256("0x01"), compressed: false, body: Buffer.of(1) });

describe("put, then get", () => {
  test.each([
    ["no data", zeros(0), {}, "unbounded", 1],
    ["zeros at both ends", Buffer.of(0, 0, 7, 0), {}, "unbounded", 1],
    ["data that looks like a manifest", lookalike, {}, "unbounded", 1],
    ["32 bytes, bounded", Buffer.concat([zeros(1), noise(30), zeros(1)]), { bounded: true }, "bounded", 1],
    ["exactly one chunk's worth", noise(CHUNK_SIZE), {}, "unbounded", 1],
    ["one byte more", Buffer.concat([noise(CHUNK_SIZE), zeros(1)]), {}, "manifest", 3],
    ["equal chunks, which are sent once", zeros(3 * CHUNK_SIZE), {}, "manifest", 2],
    ["text, compressed", text(4000), { compress: true }, "manifest", 1],
    ["text, compressed and split", text(2 * CHUNK_SIZE), { compress: true }, "manifest", 3],
    ["noise, which does not compress", noise(4000), { compress: true }, "unbounded", 1],
    ["zeros, which compress to fewer bytes but more gas", zeros(120), { compress: true }, "unbounded", 1],
  ])("%s", async (_, data, options, kind, transactionCount) => {
    const { client, chain, address } = await startCheckpoint();
    const { results, transactions } = await client.put(data, options);
    const compressed = options.compress === true && kind === "manifest";
    expect(results).toMatchObject([{ kind, compressed, size: data.length, contentHash: keccak256(data) }]);
    expect(transactions).toHaveLength(transactionCount);

    const { data: fetched, ...about } = await getCheckpoint(chain, results[0].id.slice(2).toUpperCase());
    expect(data.equals(fetched)).toBe(true);
    expect(about).toEqual({ ...results[0], contract: address, sender: validator.address });
  });

  test("short bounded data is padded on the left", async () => {
    const { client, put } = await startCheckpoint();
    const { data } = await client.get(await put(Buffer.of(0x45, 0xab), { bounded: true }));
    expect(toHex(data)).toBe(`0x${"0".repeat(60)}45ab`);
  });
});

describe("put", () => {
  test("refuses too much data, and an address that is no Checkpoint contract", async () => {
    const { client, chain, senderOf } = await startCheckpoint();
    await expect(client.put(zeros(33), { bounded: true })).rejects.toMatchObject({ code: "DataTooLarge" });
    await expect(client.put(zeros(64 * 2 ** 20 + 1))).rejects.toThrow("the limit is 64 MiB");

    const at = (address) => new CheckpointClient(chain, address, senderOf());
    await expect(at(stranger.address).put("x")).rejects.toMatchObject({ code: "NoContract" });
    for (const deploy of [deployMap, deployCollateral]) {
      const [{ address }] = (await deploy(chain, senderOf(), { netuid: 1 })).results;
      await expect(at(address).put("x")).rejects.toMatchObject({ code: "WrongContract" });
      await expect(at(address).list()).rejects.toMatchObject({ code: "WrongContract" });
    }
  });

  test("resumes an interrupted upload, whose journal holds no data, and allows a similar one meanwhile", async () => {
    const { client, chain, folder } = await startCheckpoint();
    const data = noise(CHUNK_SIZE + 100);
    const stopping = new AbortController();
    const onProgress = ({ done }) => done.length === 1 && stopping.abort(new Error("stopped"));
    await expect(client.put(data, { onProgress, signal: stopping.signal })).rejects.toThrow("stopped");
    expect(textOf(filesIn(`${folder}/.surety`)).length).toBeLessThan(2000);

    expect((await client.put(data.subarray(0, -1))).resumed).toBe(false);
    const before = await chain.head();
    const { results, resumed } = await client.put(data);
    expect([resumed, (await chain.head()).number - before.number]).toEqual([true, 2]);
    expect(data.equals((await client.get(results[0].id)).data)).toBe(true);
  });

  test("prices chunks from one simulation, to within a few percent", async () => {
    const { clientOf, rpcUrl } = await startCheckpoint();
    const node = await startFaultyNode(rpcUrl);
    const client = clientOf(validator, await connect(node));
    const parts = [noise(CHUNK_SIZE), zeros(CHUNK_SIZE), noise(5)];
    const confirm = vi.fn();
    const { transactions } = await client.put(Buffer.concat(parts), { confirm });

    const paid = transactions.reduce((sum, { fee }) => sum + fee, 0n);
    expect(Number(confirm.mock.lastCall[0].fee) / Number(paid)).toBeCloseTo(1, 1);
    for (const [index, part] of parts.entries()) expect(gasOf(part) / transactions[index].gasUsed).toBeCloseTo(1, 1);
    expect(node.callsOf("eth_estimateGas").filter(({ params }) => params[0].data.length > 1000)).toHaveLength(1);
  });

  test("allows for a floor on the price of call data", async () => {
    const { clientOf, rpcUrl, rpc } = await startCheckpoint();
    const floorOf = (data) => 21_000 + Buffer.from(data.slice(2), "hex").reduce((sum, b) => sum + (b ? 40 : 10), 0);
    const eth_estimateGas = async ({ params, forward }) => ({
      result: toHex(Math.max(floorOf(params[0].data), Number((await forward()).result))),
    });
    const client = clientOf(validator, await connect(await startFaultyNode(rpcUrl, { eth_estimateGas })));

    const { transactions } = await client.put(Buffer.concat([zeros(CHUNK_SIZE), noise(20_000)]));
    for (const { hash } of transactions) {
      const { gas, input } = await rpc("eth_getTransactionByHash", hash);
      expect(Number(gas)).toBeGreaterThanOrEqual(floorOf(input));
      expect(Number(gas)).toBeLessThan(1.6 * floorOf(input));
    }
  });
});
