import { beforeEach, describe, expect, it } from "vitest";
import {
  at,
  expectEvents,
  expectRevert,
  gains,
  HOUR,
  miner,
  now,
  otherMiner,
  RAO,
  snapshot,
  stranger,
  TAO,
} from "./support/chain.ts";
import { A, ALL, B, deploy, inEachScope, MD5, MIN, NIL, TIMEOUT, URL } from "./support/collateral.ts";

const contracts = await inEachScope((scope) => deploy({ scope }));
beforeEach(
  await snapshot(async () => {
    for (const c of contracts) {
      await c.deposit(TAO, { from: otherMiner });
      await c.deposit(10n * TAO);
    }
  }),
);

describe.each(contracts)("reclaim in $name scope", (c) => {
  it("refuses nothing", () => expectRevert(c.reclaim(0n), "AmountZero"));

  it("refuses more than the position", () => expectRevert(c.reclaim(10n * TAO + RAO), "ReclaimAmountTooLarge"));

  it("refuses someone with no position", () =>
    expectRevert(c.reclaim(TAO, { from: stranger }), "ReclaimAmountTooLarge"));

  it("refuses what is already pending", async () => {
    await c.reclaim(6n * TAO);
    await expectRevert(c.reclaim(4n * TAO + RAO), "ReclaimAmountTooLarge");
  });

  it("refuses less than the minimum", () => expectRevert(c.reclaim(MIN - RAO), "ReclaimAmountTooSmall"));

  it("refuses a part of a rao", () => expectRevert(c.reclaim(TAO + 1n), "NotWholeRao", TAO + 1n));

  it("refuses all that is free when nothing is", async () => {
    await c.reclaim(10n * TAO);
    await expectRevert(c.reclaim(ALL), "AmountZero");
  });

  it("takes less than the minimum if that is all that is free", async () => {
    await c.reclaim(10n * TAO - RAO);
    await c.reclaim(RAO);

    expect(await c.held()).toEqual([10n * TAO, 10n * TAO]);
  });

  it("opens requests numbered from 1, each with its own deadline, and moves no money", async () => {
    const first = (await now()) + 10n;
    await at(first);
    await expectEvents(
      c.reclaim(MIN),
      ["ReclaimProcessStarted", 1n, miner.address, MIN, first + TIMEOUT, URL, MD5],
      ["PositionChanged", miner.address, c.executor, 10n * TAO, MIN, 1n],
    );
    await at(first + HOUR);
    expect(await gains([miner], () => c.reclaim(TAO))).toEqual([0n]);

    expect([...(await c.contract.reclaims(1))]).toEqual([miner.address, MIN, first + TIMEOUT, c.executor]);
    expect([...(await c.contract.reclaims(2))]).toEqual([miner.address, TAO, first + HOUR + TIMEOUT, c.executor]);
    expect(await c.contract.lastReclaimId()).toBe(2n);
    expect(await c.contract.collaterals(miner)).toBe(10n * TAO);
  });

  it("asks for all that is free, even if a slash came just before", async () => {
    await c.reclaim(TAO);
    await c.slash(RAO);
    await expectRevert(c.reclaim(9n * TAO), "ReclaimAmountTooLarge");

    await expectEvents(
      c.reclaim(ALL),
      ["ReclaimProcessStarted", 2n, miner.address, 9n * TAO - RAO, expect.any(BigInt), URL, MD5],
      ["PositionChanged", miner.address, c.executor, 10n * TAO - RAO, 10n * TAO - RAO, 2n],
    );
  });
});

describe("reclaimBatch", () => {
  const [c] = contracts;

  it("refuses them all if one asks too much", async () => {
    const batch = c.as(miner).reclaimBatch([
      [A, 6n * TAO, URL, MD5],
      [A, 5n * TAO, URL, MD5],
    ]);

    await expectRevert(batch, "ReclaimAmountTooLarge");
  });

  it("does not take one executor's request from another's collateral", async () => {
    await expectRevert(c.as(miner).reclaimBatch([[B, TAO, URL, MD5]]), "ReclaimAmountTooLarge");
  });

  it("opens each request with its own evidence", async () => {
    await c.deposit(2n * TAO, { on: B });
    const time = (await now()) + 10n;
    await at(time);

    await expectEvents(
      c.as(miner).reclaimBatch([
        [A, TAO, URL, MD5],
        [B, ALL, "", NIL],
      ]),
      ["ReclaimProcessStarted", 1n, miner.address, TAO, time + TIMEOUT, URL, MD5],
      ["PositionChanged", miner.address, A, 10n * TAO, TAO, 1n],
      ["ReclaimProcessStarted", 2n, miner.address, 2n * TAO, time + TIMEOUT, "", NIL],
      ["PositionChanged", miner.address, B, 2n * TAO, 2n * TAO, 2n],
    );
  });
});
