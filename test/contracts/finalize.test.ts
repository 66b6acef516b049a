import { beforeEach, describe, expect, it } from "vitest";
import {
  at,
  balanceOf,
  DAY,
  expectEvents,
  expectRevert,
  gains,
  miner,
  otherMiner,
  snapshot,
  stranger,
  TAO,
  wait,
  ZERO,
} from "./support/chain.ts";
import { ALL, deployWithRequest, inEachScope, NIL, RESERVE } from "./support/collateral.ts";

const contracts = await inEachScope(deployWithRequest);
beforeEach(await snapshot());

describe.each(contracts)("finalize in $name scope", (c) => {
  it.each([0n, 2n, 2n ** 48n + 1n])("refuses the unknown request %s", async (id) => {
    await c.mature();
    await expectRevert(c.finalize(id), "ReclaimNotFound");
  });

  it("refuses a new request", () => expectRevert(c.finalize(1), "BeforeDenyTimeout"));

  it("refuses at the deadline", async () => {
    await at(await c.deadline(1));
    await expectRevert(c.finalize(1), "BeforeDenyTimeout");
  });

  it("refuses to pay twice", async () => {
    await c.mature();
    await c.finalize(1);

    await expectRevert(c.finalize(1), "ReclaimNotFound");
    expect([...(await c.contract.reclaims(1))]).toEqual([ZERO, 0n, 0n, NIL]);
  });

  it("closes the request one second after the deadline", async () => {
    await at((await c.deadline(1)) + 1n);

    await expectEvents(
      c.finalize(1),
      ["Reclaimed", 1n, miner.address, 4n * TAO],
      ["PositionChanged", miner.address, c.executor, 6n * TAO, 0n, 1n],
    );
    expect(await c.contract.collaterals(miner)).toBe(6n * TAO);
    expect(await c.contract.totalCollateral()).toBe(7n * TAO);
  });

  it("pays only the miner, whoever calls and however late", async () => {
    await wait(1000n * DAY);

    const paid = await gains([miner, stranger, c.address], () => c.as(stranger).finalizeReclaim(1));
    expect(paid).toEqual([4n * TAO, 0n, -4n * TAO]);
  });

  it("leaves exactly the reserve when the last miner is out", async () => {
    await c.reclaim(ALL);
    await c.reclaim(ALL, { from: otherMiner });
    await c.mature();

    expect(await gains([miner, otherMiner], () => c.contract.finalizeBatch([1, 2, 3]))).toEqual([10n * TAO, TAO]);
    expect(await balanceOf(c.address)).toBe(RESERVE);
    expect(await c.contract.totalCollateral()).toBe(0n);
  });
});

describe.each(contracts)("finalizeBatch in $name scope", (c) => {
  it("reverts, rather than skip a request for lack of gas", async () => {
    await c.mature();

    await expectRevert(
      c.contract.finalizeBatch([1], { gasLimit: 130_000 }),
      "BatchGasTooLow",
      expect.any(BigInt),
      110_000n,
    );
  });

  it("pays every request at the estimated gas", async () => {
    await c.reclaim(TAO, { from: otherMiner });
    await c.mature();
    const gasLimit = await c.contract.finalizeBatch.estimateGas([1, 2]);

    const paid = await gains([miner, otherMiner], () => c.contract.finalizeBatch([1, 2], { gasLimit }));
    expect(paid).toEqual([4n * TAO, TAO]);
  });

  it("skips requests that are closed, unknown, repeated or not yet due", async () => {
    await c.reclaim(TAO);
    await c.reclaim(TAO, { from: otherMiner });
    await c.cancel(2);
    await c.mature();
    await c.reclaim(2n * TAO);
    const ids = [2, 1, 99, 1, 4, 3];

    expect([...(await c.contract.finalizeBatch.staticCall(ids))]).toEqual([false, true, false, false, false, true]);
    await expectEvents(
      c.contract.finalizeBatch(ids),
      ["Reclaimed", 1n, miner.address, 4n * TAO],
      ["PositionChanged", miner.address, c.executor, 6n * TAO, 2n * TAO, 1n],
      ["Reclaimed", 3n, otherMiner.address, TAO],
      ["PositionChanged", otherMiner.address, c.executor, 0n, 0n, 3n],
    );
  });
});
