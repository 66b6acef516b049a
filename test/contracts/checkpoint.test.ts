import { beforeEach, describe, expect, it } from "vitest";
import { DAY, ethers, expectRevert, miner, owner, snapshot, stranger } from "./support/chain.ts";
import { implementationOf, upgrade } from "./support/upgrades.ts";

const [BOUNDED, UNBOUNDED, CHUNK, MANIFEST] = [0n, 1n, 2n, 3n];

const implementation = await ethers.deployContract("Checkpoint");
const initializer = implementation.interface.encodeFunctionData("initialize", [owner.address]);
const proxy = await ethers.deployContract("ERC1967Proxy", [implementation.target, initializer]);
const checkpoint = implementation.attach(proxy.target).connect(miner);
beforeEach(await snapshot());

async function eventsOf(transaction) {
  const { logs } = await (await transaction).wait();
  return logs.map((log) => checkpoint.interface.parseLog(log)).map(({ name, args }) => [name, ...args]);
}

describe("Checkpoint", () => {
  it("is initialised once, and only behind its proxy", async () => {
    await expectRevert(checkpoint.initialize(stranger), "InvalidInitialization");
    await expectRevert(implementation.initialize(stranger), "InvalidInitialization");
    expect(await checkpoint.owner()).toBe(owner.address);
  });

  it("takes no money", async () => {
    const data = checkpoint.interface.encodeFunctionData("checkpointUnbounded", ["0x01"]);
    await expect(miner.sendTransaction({ to: checkpoint, data, value: 1n })).rejects.toThrow(/revert/);
    await expect(miner.sendTransaction({ to: checkpoint, value: 1n })).rejects.toThrow(/revert/);
  });

  it("logs 32 bytes for a program that has only Rail's interface", async () => {
    const rail = new ethers.Contract(checkpoint.target, ["function checkpointBounded(bytes32)"], stranger);
    const data = ethers.zeroPadValue("0x45ab", 32);
    expect(await eventsOf(rail.checkpointBounded(data))).toEqual([
      ["Checkpointed", stranger.address, ethers.keccak256(data), BOUNDED, 32n],
    ]);
  });

  it.each([
    ["checkpointUnbounded", UNBOUNDED],
    ["checkpointChunk", CHUNK],
    ["checkpointManifest", MANIFEST],
  ])("logs the sender, the hash, the kind and the size in %s", async (name, kind) => {
    for (const data of ["0x", "0x00ff00", `0x${"ab".repeat(33)}`]) {
      expect(await eventsOf(checkpoint[`${name}(bytes)`](data))).toEqual([
        ["Checkpointed", miner.address, ethers.keccak256(data), kind, BigInt(ethers.dataLength(data))],
      ]);
    }
  });

  it("is upgraded only by its owner, a day after the announcement", async () => {
    const next = await ethers.deployContract("Checkpoint");
    expect(await checkpoint.upgradeDelay()).toBe(DAY);
    await expectRevert(checkpoint.scheduleUpgrade(next, "0x"), "OwnableUnauthorizedAccount", miner.address);
    await upgrade(checkpoint, next);
    expect(await implementationOf(checkpoint.target)).toBe(next.target);
  });
});
