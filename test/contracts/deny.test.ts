import { beforeEach, describe, expect, it } from "vitest";
import {
  at,
  expectEvents,
  expectRevert,
  gains,
  miner,
  otherMiner,
  owner,
  snapshot,
  stranger,
  TAO,
  trustee,
} from "./support/chain.ts";
import { deployWithRequest, inEachScope, MD5, TIMEOUT, URL } from "./support/collateral.ts";

const contracts = await inEachScope(deployWithRequest);
beforeEach(await snapshot());

describe.each(contracts)("deny in $name scope", (c) => {
  it("refuses everyone but the trustee", async () => {
    for (const from of [miner, owner, stranger]) await expectRevert(c.deny(1, { from }), "NotTrustee");
  });

  it.each([0, 2])("refuses the unknown request %i", (id) => expectRevert(c.deny(id), "ReclaimNotFound"));

  it("refuses one second after the deadline", async () => {
    await at((await c.deadline(1)) + 1n);
    await expectRevert(c.deny(1), "PastDenyTimeout");
  });

  it("frees the collateral at the deadline", async () => {
    await c.reclaim(TAO);
    await at(await c.deadline(1));

    await expectEvents(
      c.deny(1),
      ["Denied", 1n, URL, MD5],
      ["PositionChanged", miner.address, c.executor, 10n * TAO, TAO, 1n],
    );
  });

  it("moves no money, and closes the request for good", async () => {
    expect(await gains([miner, trustee, c.address], () => c.deny(1))).toEqual([0n, 0n, 0n]);
    await c.mature();

    for (const close of [c.cancel, c.deny, c.finalize]) await expectRevert(close(1), "ReclaimNotFound");
  });
});

describe.each(contracts)("denyBatch in $name scope", (c) => {
  it("refuses everyone but the trustee", () => expectRevert(c.as(owner).denyBatch([1], URL, MD5), "NotTrustee"));

  it("denies at the deadline, and skips requests that are past it, closed, unknown or repeated", async () => {
    await at((await c.deadline(1)) - TIMEOUT + 1n);
    await c.reclaim(TAO);
    await c.reclaim(TAO, { from: otherMiner });
    await c.reclaim(2n * TAO);
    await c.cancel(4);
    await at(await c.deadline(2));
    const batch = [[1, 2, 4, 99, 2, 3], URL, MD5];

    const denied = await c.as(trustee).denyBatch.staticCall(...batch, { blockTag: "pending" });
    expect([...denied]).toEqual([false, true, false, false, false, true]);
    await expectEvents(
      c.as(trustee).denyBatch(...batch),
      ["Denied", 2n, URL, MD5],
      ["PositionChanged", miner.address, c.executor, 10n * TAO, 4n * TAO, 2n],
      ["Denied", 3n, URL, MD5],
      ["PositionChanged", otherMiner.address, c.executor, TAO, 0n, 3n],
    );
  });
});
