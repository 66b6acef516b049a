import { beforeEach, describe, expect, it } from "vitest";
import {
  ethers,
  expectEvents,
  expectRevert,
  gains,
  miner,
  RAO,
  rpc,
  snapshot,
  stranger,
  TAO,
} from "./support/chain.ts";
import { A, B, deploy, MIN, readPages } from "./support/collateral.ts";

// Situations that went wrong for the users of earlier collateral contracts.

const c = await deploy();
beforeEach(await snapshot());

describe("faults of earlier contracts", () => {
  describe("a request that lost one rao to a slash", () => {
    beforeEach(async () => {
      await c.deposit(TAO);
      await c.reclaim(TAO);
      await c.slash(RAO);
    });

    it("pays the rest, and says so", async () => {
      await c.mature();

      await expectEvents(
        c.finalize(1),
        ["Reclaimed", 1n, miner.address, TAO - RAO],
        ["PositionChanged", miner.address, A, 0n, 0n, 1n],
      );
    });

    it("can be denied, and made again", async () => {
      await c.deny(1);
      await c.reclaim(TAO - RAO);
      await c.mature();

      expect(await gains([miner], () => c.finalize(2))).toEqual([TAO - RAO]);
    });
  });

  it("a request slashed in full is not paid from anyone's later deposit", async () => {
    await c.deposit(TAO);
    await c.reclaim(TAO);
    await c.slash(TAO);
    await c.deposit(TAO, { from: stranger });
    await c.deposit(TAO);
    await c.mature();

    expect(await gains([miner, c.address], () => c.finalize(1))).toEqual([0n, 0n]);
    expect([await c.held(), await c.held({ of: stranger })]).toEqual([
      [TAO, 0n],
      [TAO, 0n],
    ]);
  });

  it("a stranger's deposit on a UUID locks nobody out", async () => {
    await c.deposit(MIN, { from: stranger });
    await c.deposit(TAO);
    await c.reclaim(TAO);
    await c.mature();

    expect(await gains([miner], () => c.finalize(1))).toEqual([TAO]);
    expect(await c.held({ of: stranger })).toEqual([MIN, 0n]);
  });

  it("wei that the chain would not move is never credited", async () => {
    await expectRevert(c.deposit(TAO + 999_999_999n), "NotWholeRao", TAO + 999_999_999n);
  });

  it("a forgotten UUID can be found from the miner's address", async () => {
    await c.deposit(TAO, { on: B });

    expect([...(await c.contract.getEligibleExecutors(miner))]).toEqual([B]);
    expect(await readPages((from) => c.contract.positionsOf(miner, from, 10))).toEqual([[[miner.address, B, TAO, 0n]]]);
  });

  it("a day-old request is listed without logs", async () => {
    await c.deposit(TAO);
    await c.reclaim(TAO);
    await rpc("hardhat_mine", ethers.toQuantity(7200), ethers.toQuantity(12));

    expect((await c.contract.openReclaims(1, 100)).map(({ id }) => id)).toEqual([1n]);
  });

  it("the minimum is set, read and compared in wei", async () => {
    expect(await c.contract.MIN_COLLATERAL_INCREASE()).toBe(ethers.parseEther("0.01"));
    await expectRevert(c.deposit(ethers.parseEther("0.009999999")), "InsufficientAmount");
    await expectRevert(deploy({ min: 10_000_000n }), "NotWholeRao", 10_000_000n);
  });
});
