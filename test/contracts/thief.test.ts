import { beforeEach, describe, expect, it } from "vitest";
import {
  at,
  DAY,
  delegate,
  deployer,
  ethers,
  expectRevert,
  gains,
  HOUR,
  miner,
  now,
  owner,
  RAO,
  snapshot,
  stranger,
  TAO,
  trustee,
  wait,
} from "./support/chain.ts";
import { ALL, deployWithRequest, inEachScope, MD5, RESERVE, TIMEOUT, URL } from "./support/collateral.ts";

const contracts = await inEachScope(deployWithRequest);
const thief = await ethers.deployContract("Thief");
const theft = thief.interface.encodeFunctionData("steal", [stranger.address]);
beforeEach(await snapshot());

describe.each(contracts)("owner and trustee schedule a theft in $name scope", (c) => {
  const steal = (by = owner) => c.as(by).upgradeToAndCall(thief, theft);

  async function schedule() {
    await c.as(owner).scheduleUpgrade(thief, theft);
    return { scheduledAt: await now(), readyAt: (await c.contract.scheduledUpgrade()).readyAt };
  }

  /** The miner finalizes at the last second before the theft, which then gets only the other miner's collateral. */
  async function expectEscape({ ids, readyAt, paid = 10n * TAO, by = owner }) {
    await at(readyAt - 1n);
    await expectRevert(steal(by), "UpgradeNotReady", readyAt - 1n, readyAt);
    await at(readyAt - 1n);
    expect(await gains([miner], () => c.contract.finalizeBatch(ids))).toEqual([paid]);

    await at(readyAt);
    expect(await gains([stranger], () => steal(by))).toEqual([TAO + RESERVE]);
  }

  it("a miner who reacts at the end of the first day loses nothing", async () => {
    const { scheduledAt, readyAt } = await schedule();
    await at(scheduledAt + DAY);
    await c.reclaim(ALL);

    expect(readyAt - (await c.deadline(2))).toBe(HOUR);
    await expectRevert(c.deny(2), "DenialSuspended");
    await expectEscape({ ids: [1, 2], readyAt });
  });

  it("a deposit is still accepted, and one made too late cannot leave in time", async () => {
    const { scheduledAt, readyAt } = await schedule();
    await at(scheduledAt + DAY + HOUR);
    await c.deposit(TAO, { from: stranger });
    await c.reclaim(ALL, { from: stranger });

    await at(readyAt);
    await expectRevert(c.finalize(2), "BeforeDenyTimeout");
    await at(readyAt);
    expect(await gains([stranger], () => steal())).toEqual([12n * TAO + RESERVE]);
  });

  it("cancelling to deny, then scheduling again, gives the miner the whole time again", async () => {
    await schedule();
    await c.reclaim(ALL);
    await wait(TIMEOUT - HOUR);
    await c.as(owner).cancelUpgrade();
    await c.as(trustee).denyBatch([1, 2], URL, MD5);
    const { scheduledAt, readyAt } = await schedule();
    expect(await c.held()).toEqual([10n * TAO, 0n]);

    await at(scheduledAt + DAY);
    await c.reclaim(ALL);
    await expectEscape({ ids: [3], readyAt });
  });

  it("new keys in every role can neither deny nor hurry", async () => {
    const { readyAt } = await schedule();
    await c.reclaim(ALL);
    await c.as(owner).transferOwnership(deployer);
    await c.as(deployer).acceptOwnership();
    await c.as(trustee).transferTrustee(deployer);
    await c.as(deployer).acceptTrustee();
    await c.as(deployer).setDelegate(delegate);

    for (const from of [deployer, delegate]) await expectRevert(c.deny(2, { from }), "DenialSuspended");
    await expectEscape({ ids: [1, 2], readyAt, by: deployer });
  });

  it("one-rao slashes around the request cost the miner only those rao", async () => {
    const { readyAt } = await schedule();
    await c.slash(RAO);
    await c.reclaim(ALL);
    await c.slash(RAO);

    await expectEscape({ ids: [1, 2], readyAt, paid: 10n * TAO - 2n * RAO });
  });

  it("the trustee can still burn the miner's collateral, but that leaves less to steal", async () => {
    const { readyAt } = await schedule();
    await c.reclaim(ALL);
    await c.slash(10n * TAO);

    await expectEscape({ ids: [1, 2], readyAt, paid: 0n });
  });
});
