import { beforeEach, describe, expect, it } from "vitest";
import {
  BURN,
  expectEvents,
  expectRevert,
  gains,
  miner,
  otherMiner,
  owner,
  RAO,
  snapshot,
  stranger,
  TAO,
  trustee,
} from "./support/chain.ts";
import { ALL, deployWithRequest, inEachScope, MD5, URL } from "./support/collateral.ts";

const contracts = await inEachScope(deployWithRequest);
beforeEach(await snapshot());

const slashed = (c, amount, collateral, pending, of = miner) => [
  ["Slashed", of.address, amount, URL, MD5],
  ["PositionChanged", of.address, c.executor, collateral, pending, 0n],
];

describe.each(contracts)("slash in $name scope", (c) => {
  it("refuses everyone but the trustee", async () => {
    for (const from of [miner, owner, stranger]) await expectRevert(c.slash(TAO, { from }), "NotTrustee");
  });

  it("refuses nothing", () => expectRevert(c.slash(0n), "AmountZero"));

  it("refuses more than the position", () => expectRevert(c.slash(10n * TAO + RAO), "InsufficientAmount"));

  it("refuses someone with no position", () => expectRevert(c.slash(RAO, { of: stranger }), "InsufficientAmount"));

  it("refuses a part of a rao", () => expectRevert(c.slash(RAO + 1n), "NotWholeRao", RAO + 1n));

  it.each([
    ["one rao", RAO, 4n * TAO],
    ["all free collateral", 6n * TAO, 4n * TAO],
    ["free collateral, then one pending rao", 6n * TAO + RAO, 4n * TAO - RAO],
    ["the whole position", 10n * TAO, 0n],
  ])("takes %s", async (_, amount, pending) => {
    await expectEvents(c.slash(amount), ...slashed(c, amount, 10n * TAO - amount, pending));

    expect(await c.contract.collaterals(miner)).toBe(10n * TAO - amount);
    expect(await c.contract.totalCollateral()).toBe(11n * TAO - amount);
    expect(await c.held({ of: otherMiner })).toEqual([TAO, 0n]);
  });

  it("burns it, and the trustee gains nothing", async () => {
    expect(await gains([BURN, c.address, trustee, owner], () => c.slash(TAO))).toEqual([TAO, -TAO, 0n, 0n]);
  });

  it("reaches a request that is due but not yet paid", async () => {
    await c.mature();
    await c.slash(9n * TAO);

    expect(await gains([miner], () => c.finalize(1))).toEqual([TAO]);
  });
});

describe.each(contracts)("slashCollateralUpTo in $name scope", (c) => {
  it("refuses everyone but the trustee", () => expectRevert(c.slashUpTo(TAO, { from: owner }), "NotTrustee"));

  it("refuses a cap of zero", () => expectRevert(c.slashUpTo(0n), "AmountZero"));

  it("refuses to take a part of a rao", () => expectRevert(c.slashUpTo(TAO + 1n), "NotWholeRao", TAO + 1n));

  it("takes the cap from a larger position", () =>
    expectEvents(c.slashUpTo(TAO), ...slashed(c, TAO, 9n * TAO, 4n * TAO)));

  it("takes what is left when the miner finalized first", async () => {
    await c.mature();
    await c.finalize(1);
    await expectRevert(c.slash(10n * TAO), "InsufficientAmount");

    expect(await gains([BURN], () => c.slashUpTo(10n * TAO))).toEqual([6n * TAO]);
  });

  it("takes everything under the largest cap", () => expectEvents(c.slashUpTo(ALL), ...slashed(c, 10n * TAO, 0n, 0n)));

  it("records the evidence against an empty position", async () => {
    await expectEvents(c.slashUpTo(TAO, { of: stranger }), ...slashed(c, 0n, 0n, 0n, stranger));
  });
});

describe.each(contracts)("slashBatch in $name scope", (c) => {
  const item = (of, amount, capped = false) => [of, c.executor, amount, capped, URL, MD5];
  const items = [item(miner, 2n * TAO), item(otherMiner, 5n * TAO, true), item(miner, 5n * TAO)];

  it("refuses everyone but the trustee", () => expectRevert(c.as(owner).slashBatch(items), "NotTrustee"));

  it("refuses them all if one is too large", async () => {
    await expectRevert(c.as(trustee).slashBatch([...items, item(miner, 4n * TAO)]), "InsufficientAmount");
  });

  it("makes each slash in order", async () => {
    await expectEvents(
      c.as(trustee).slashBatch(items),
      ...slashed(c, 2n * TAO, 8n * TAO, 4n * TAO),
      ...slashed(c, TAO, 0n, 0n, otherMiner),
      ...slashed(c, 5n * TAO, 3n * TAO, 3n * TAO),
    );
  });

  it("burns their sum", async () => {
    expect(await gains([BURN, c.address], () => c.as(trustee).slashBatch(items))).toEqual([8n * TAO, -8n * TAO]);
  });
});
