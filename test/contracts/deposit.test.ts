import { beforeEach, describe, expect, it } from "vitest";
import {
  ethers,
  expectEvents,
  expectRevert,
  gains,
  miner,
  otherMiner,
  RAO,
  rpc,
  snapshot,
  stranger,
  TAO,
  trustee,
} from "./support/chain.ts";
import { A, B, deploy, inEachScope, MIN } from "./support/collateral.ts";

const contracts = await inEachScope((scope) => deploy({ scope }));
beforeEach(await snapshot());

describe.each(contracts)("deposit in $name scope", (c) => {
  it.each([0n, MIN - RAO])("refuses %s wei, which is under the minimum", async (value) => {
    await expectRevert(c.deposit(value), "InsufficientAmount");
  });

  it("refuses a top-up under the minimum", async () => {
    await c.deposit(TAO);
    await expectRevert(c.deposit(MIN - RAO), "InsufficientAmount");
  });

  it("refuses a part of a rao", () => expectRevert(c.deposit(TAO + 1n), "NotWholeRao", TAO + 1n));

  it.each([
    ["a plain transfer", { value: TAO }],
    ["an unknown function", { data: "0x12345678" }],
    ["an unknown function with value", { data: "0x12345678", value: TAO }],
  ])("refuses %s", (_, call) =>
    expectRevert(miner.sendTransaction({ to: c.address, ...call }), "InvalidDepositMethod"),
  );

  it("takes exactly the minimum", async () => {
    expect(await gains([miner, c.address], () => c.deposit(MIN))).toEqual([-MIN, MIN]);
    expect(await c.held()).toEqual([MIN, 0n]);
  });

  it("adds to a position, and reports its absolute amounts", async () => {
    await c.deposit(3n * TAO);
    await c.reclaim(TAO);
    await c.deposit(7n * TAO, { from: otherMiner });

    await expectEvents(
      c.deposit(2n * TAO),
      ["Deposit", miner.address, 2n * TAO],
      ["PositionChanged", miner.address, c.executor, 5n * TAO, TAO, 0n],
    );
    expect(await c.contract.collateralPerExecutor(miner, c.executor)).toBe(5n * TAO);
    expect(await c.contract.collaterals(miner)).toBe(5n * TAO);
    expect(await c.contract.totalCollateral()).toBe(12n * TAO);
  });

  it("holds and pays back all the TAO that can exist", async () => {
    const supply = 21_000_000n * TAO;
    await rpc("hardhat_setBalance", miner.address, ethers.toQuantity(supply));
    await c.deposit(supply);
    await c.reclaim(supply);
    await c.mature();

    expect(await gains([miner], () => c.finalize(1))).toEqual([supply]);
  });
});

describe("deposit for an executor", () => {
  const [c] = contracts;

  it("refuses another validator's name", async () => {
    await expectRevert(c.deposit(TAO, { validator: stranger }), "WrongValidator", stranger.address, trustee.address);
  });

  it("keeps a miner's executors apart, and adds them up", async () => {
    await c.deposit(TAO);
    await c.deposit(2n * TAO, { on: B });

    expect([await c.held(), await c.held({ on: B })]).toEqual([
      [TAO, 0n],
      [2n * TAO, 0n],
    ]);
    expect(await c.contract.collaterals(miner)).toBe(3n * TAO);
  });
});

describe("depositBatch", () => {
  const [c] = contracts;
  const batch = (items, value, validator = trustee) => c.as(miner).depositBatch(validator, items, { value });

  it("refuses another validator's name", async () => {
    await expectRevert(batch([[A, TAO]], TAO, stranger), "WrongValidator", stranger.address, trustee.address);
  });

  it.each([3n * TAO - RAO, 3n * TAO + 1n])("refuses %s wei for items that add up to 3 TAO", async (value) => {
    await expectRevert(
      batch(
        [
          [A, TAO],
          [B, 2n * TAO],
        ],
        value,
      ),
      "BatchValueMismatch",
      value,
      3n * TAO,
    );
  });

  it("refuses value with no items", () => expectRevert(batch([], TAO), "BatchValueMismatch", TAO, 0n));

  it("refuses them all if one is under the minimum", async () => {
    await expectRevert(
      batch(
        [
          [A, TAO],
          [B, RAO],
        ],
        TAO + RAO,
      ),
      "InsufficientAmount",
    );
  });

  it("refuses parts of a rao, even if they add up to a whole one", async () => {
    await expectRevert(
      batch(
        [
          [A, TAO + 1n],
          [B, TAO - 1n],
        ],
        2n * TAO,
      ),
      "NotWholeRao",
      TAO + 1n,
    );
  });

  it("makes each deposit in order, a repeated executor included", async () => {
    await expectEvents(
      batch(
        [
          [A, TAO],
          [B, 2n * TAO],
          [A, 3n * TAO],
        ],
        6n * TAO,
      ),
      ["Deposit", miner.address, TAO],
      ["PositionChanged", miner.address, A, TAO, 0n, 0n],
      ["Deposit", miner.address, 2n * TAO],
      ["PositionChanged", miner.address, B, 2n * TAO, 0n, 0n],
      ["Deposit", miner.address, 3n * TAO],
      ["PositionChanged", miner.address, A, 4n * TAO, 0n, 0n],
    );
  });
});
