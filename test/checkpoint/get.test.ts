import { gzipSync } from "node:zlib";
import { concat, keccak256, pad, toFunctionSelector, toHex } from "viem";
import { describe, expect, test } from "vitest";
import { encodeManifest, MAX_CHUNKS } from "../../src/checkpoint/manifest.ts";
import { connect, getCheckpoint } from "../../src/index.ts";
import { startFaultyNode } from "../chain/support.ts";
import { transact } from "../support/artifacts.ts";
import { stranger } from "../support/chain.ts";
import { noise, startCheckpoint } from "./support.ts";

const DATA = Buffer.alloc(100, "data");
const UNKNOWN = pad("0x01");
const manifest = (fields = {}) =>
  encodeManifest({ size: DATA.length, contentHash: keccak256(DATA), compressed: false, body: DATA, ...fields });
const failure = (code, words) => ({ code, message: expect.stringContaining(words) });

describe("get", () => {
  test("reads the documented format", async () => {
    const { client, send } = await startCheckpoint();
    const stored = gzipSync(DATA);
    const ids = [await send("chunk", stored.subarray(0, 9)), await send("chunk", stored.subarray(9))];
    const bytes = Buffer.from(concat(["0x01", "0x03", "0x00000064", keccak256(DATA), ...ids]).slice(2), "hex");
    expect(await client.get(await send("manifest", bytes))).toMatchObject({ data: DATA, chunkCount: 2 });
  });

  test("reads a call that is encoded in an unusual way", async () => {
    const place = await startCheckpoint();
    const selector = toFunctionSelector("checkpointUnbounded(bytes)");
    const data = concat([selector, pad("0x40"), pad("0xff"), pad("0x02"), "0xbeef"]);
    const { transactionHash } = await transact(place, { to: place.address, data });
    expect(toHex((await place.client.get(transactionHash)).data)).toBe("0xbeef");
  });

  test("refuses a manifest that is out of bounds, or does not describe its data", async () => {
    const { client, send } = await startCheckpoint();
    const chunk = await send("chunk", DATA);
    const nested = await send("manifest", manifest());
    const bomb = gzipSync(Buffer.alloc(2 ** 22));
    const cases = [
      [Buffer.alloc(0), "BadManifest", "too short"],
      [manifest().fill(2, 0, 1), "NewerFormat", "version 2"],
      [manifest().fill(4, 1, 2), "NewerFormat", "flags 4"],
      [manifest({ size: 2 ** 26 + 1 }), "BadManifest", "limit of 64 MiB"],
      [manifest({ body: [chunk] }).subarray(0, -1), "BadManifest", "middle of a chunk's id"],
      [manifest({ body: Array(MAX_CHUNKS + 1).fill(chunk) }), "BadManifest", "1025 chunks"],
      [manifest({ body: Array(MAX_CHUNKS).fill(chunk) }), "BadManifest", "more than the 100 bytes"],
      [manifest({ body: [nested] }), "BadManifest", "kind is manifest"],
      [manifest({ body: [chunk, UNKNOWN] }), "CheckpointNotFound", `Chunk 2 of 2 (${UNKNOWN})`],
      [manifest({ size: 99 }), "BadManifest", "more than the 99 bytes"],
      [manifest({ size: 10_000, compressed: true, body: bomb }), "BadManifest", "more than the 10000 bytes"],
      [manifest({ compressed: true }), "BadManifest", "not valid gzip"],
      [manifest({ size: 101, body: [chunk] }), "HashMismatch", "its manifest"],
      [manifest({ contentHash: UNKNOWN }), "HashMismatch", "its manifest"],
    ];
    for (const [bytes, code, words] of cases) {
      await expect(client.get(await send("manifest", bytes))).rejects.toMatchObject(failure(code, words));
    }
  });

  test("says why an id gives no data", async () => {
    const place = await startCheckpoint();
    const { client, chain, send, put, sendThroughContract } = place;
    const payment = (await transact(place, { to: stranger.address, data: "0x" })).transactionHash;
    const cases = [
      ["0x1234", "BadHex", "not a checkpoint's id"],
      [UNKNOWN, "CheckpointNotFound", "not on chain 42"],
      [payment, "NotACheckpoint", "logged no checkpoint"],
      [await send("chunk", DATA), "NotACheckpoint", "one chunk"],
      [await sendThroughContract(DATA), "IndirectCall", "another contract"],
    ];
    for (const [id, code, words] of cases) await expect(client.get(id)).rejects.toMatchObject(failure(code, words));
    await expect(getCheckpoint(chain, await put(DATA), { contract: stranger.address })).rejects.toThrow(
      `logged no checkpoint on ${stranger.address}`,
    );
  });

  test("names the archive network when a block is pruned", async () => {
    const { send, rpc, rpcUrl } = await startCheckpoint({ prune: 5 });
    const chunk = await send("chunk", DATA);
    await rpc("hardhat_mine", "0x9");
    const id = await send("manifest", manifest({ body: [chunk] }));
    await expect(getCheckpoint(await connect({ rpcUrl }), id)).rejects.toMatchObject({
      ...failure("HistoryPruned", "Chunk 1 of 1"),
      hint: expect.stringContaining("--network archive"),
    });
  });

  test("notices a node that alters the data, or has no receipt yet", async () => {
    const { put, rpcUrl } = await startCheckpoint();
    const id = await put(noise(64));
    const node = await startFaultyNode(rpcUrl, {
      eth_getTransactionByHash: async ({ forward }) => {
        const { result } = await forward();
        return { result: { ...result, input: `${result.input.slice(0, -8)}00000000` } };
      },
    });
    const chain = await connect(node);
    await expect(getCheckpoint(chain, id)).rejects.toMatchObject(failure("HashMismatch", "its event"));
    node.rules.eth_getTransactionReceipt = () => ({ result: null });
    await expect(getCheckpoint(chain, id)).rejects.toMatchObject({ code: "NotMined" });
  });
});
