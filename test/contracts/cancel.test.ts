import { beforeEach, describe, expect, it } from "vitest";
import {
  expectEvents,
  expectRevert,
  miner,
  otherMiner,
  owner,
  snapshot,
  TAO,
  trustee,
  wait,
  ZERO,
} from "./support/chain.ts";
import { deployWithRequest, inEachScope, NIL, TIMEOUT } from "./support/collateral.ts";

const contracts = await inEachScope(deployWithRequest);
beforeEach(await snapshot());

describe.each(contracts)("cancel in $name scope", (c) => {
  it.each([0, 2])("refuses the unknown request %i", (id) => expectRevert(c.cancel(id), "ReclaimNotFound"));

  it("refuses everyone but the request's miner", async () => {
    for (const from of [otherMiner, trustee, owner]) {
      await expectRevert(c.cancel(1, { from }), "NotRequestMiner", from.address, miner.address);
    }
  });

  it("closes the request for good", async () => {
    await c.cancel(1);

    expect([...(await c.contract.reclaims(1))]).toEqual([ZERO, 0n, 0n, NIL]);
    for (const close of [c.cancel, c.deny, c.finalize]) await expectRevert(close(1), "ReclaimNotFound");
  });

  it.each([
    ["before", 0n],
    ["after", TIMEOUT + 1n],
  ])("frees the collateral %s the deadline", async (_, seconds) => {
    await c.reclaim(TAO);
    await wait(seconds);

    await expectEvents(
      c.cancel(1),
      ["ReclaimCancelled", 1n, miner.address],
      ["PositionChanged", miner.address, c.executor, 10n * TAO, TAO, 1n],
    );
  });

  it("makes a new request for the same money wait again, under a new id", async () => {
    await c.mature();
    await c.cancel(1);
    await c.reclaim(4n * TAO);

    await expectRevert(c.finalize(2), "BeforeDenyTimeout");
  });
});
