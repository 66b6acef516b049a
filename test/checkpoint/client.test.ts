import { keccak256, toHex } from "viem";
import { describe, expect, test } from "vitest";
import { deployCheckpoint, deployMap, verify } from "../../src/index.ts";
import { miner, validator } from "../support/chain.ts";
import { noise, startCheckpoint } from "./support.ts";

describe("list", () => {
  test("filters by sender, kind and blocks, and leaves chunks out unless they are asked for", async () => {
    const { client, clientOf, put, send, address } = await startCheckpoint();
    const bounded = await put(noise(32), { bounded: true });
    const [theirs] = (await clientOf(miner).put("hello")).results;
    const chunk = await send("chunk", noise(9));
    const manifest = await put("a".repeat(999), { compress: true });
    const ids = async (options) => (await client.list(options)).checkpoints.map(({ id }) => id);

    expect(await ids()).toEqual([bounded, theirs.id, manifest]);
    expect(await ids({ sender: validator.address })).toEqual([bounded, manifest]);
    expect(await ids({ kinds: ["chunk", "bounded"] })).toEqual([bounded, chunk]);
    expect(await ids({ kinds: ["bounded"] })).toEqual([bounded]);
    expect((await client.list({ fromBlock: 4, toBlock: 4 })).checkpoints).toEqual([
      {
        id: theirs.id,
        blockNumber: 4,
        logIndex: 0,
        contract: address,
        sender: miner.address,
        kind: "unbounded",
        size: 5,
        contentHash: keccak256(toHex("hello")),
      },
    ]);
    await expect(client.list({ fromBlock: 9 })).rejects.toMatchObject({ code: "BadRange" });
    await expect(client.list({ kinds: ["big"] })).rejects.toThrow('"big" is not a kind.');
  });

  test("covers the last 256 blocks, and says which are pruned", async () => {
    const { client, rpc } = await startCheckpoint({ prune: 100 });
    await rpc("hardhat_mine", toHex(998));
    expect(await client.list()).toMatchObject({
      fromBlock: 745,
      toBlock: 1000,
      gaps: [{ fromBlock: 745, toBlock: 900 }],
    });
  });
});

describe("a Checkpoint deployment", () => {
  test("verifies, refuses an upgrade to a Map, and keeps its checkpoints through one to a Checkpoint", async () => {
    const { client, chain, address, put, senderOf, skipTime } = await startCheckpoint();
    const id = await put("before");
    expect(await verify(chain, address)).toMatchObject({ verified: true });

    const [map] = (await deployMap(chain, senderOf())).results;
    await expect(client.scheduleUpgrade({ implementation: map.implementation })).rejects.toThrow("another kind");

    const [{ implementation }] = (await deployCheckpoint(chain, senderOf())).results;
    await client.scheduleUpgrade({ implementation });
    await expect(client.executeUpgrade()).rejects.toMatchObject({ code: "UpgradeNotReady" });
    await skipTime(86_400);
    await client.executeUpgrade();
    const after = await put("after");
    expect((await client.list()).checkpoints.map((each) => each.id)).toEqual([id, after]);
    expect(String((await client.get(id)).data)).toBe("before");
  });
});
