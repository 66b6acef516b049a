import { beforeEach, describe, expect, it } from "vitest";
import {
  at,
  DAY,
  delegate,
  ethers,
  expectEvents,
  expectRevert,
  gains,
  HOUR,
  miner,
  now,
  owner,
  snapshot,
  stranger,
  TAO,
  trustee,
  wait,
  ZERO,
} from "./support/chain.ts";
import { B, deployWithRequest, MD5, readPages, TIMEOUT, URL } from "./support/collateral.ts";
import { createImplementation, implementationOf, namespaceSlot, storageAt, upgrade } from "./support/upgrades.ts";

const c = await deployWithRequest();
const v2 = await createImplementation(c.factory, "CollateralV2");
const data = v2.interface.encodeFunctionData("initializeV2", [7]);
beforeEach(await snapshot());

const DELAY = DAY + TIMEOUT + HOUR;
const WINDOW = 7n * DAY;
const NONE = [ZERO, "0x", 0n, 0n];

const asOwner = c.as(owner);
const scheduled = async () => [...(await c.contract.scheduledUpgrade())];
const execute = () => asOwner.upgradeToAndCall(v2, data);

async function schedule() {
  await asOwner.scheduleUpgrade(v2, data);
  return (await now()) + DELAY;
}

describe("scheduleUpgrade", () => {
  it("is for the owner", () =>
    expectRevert(c.as(trustee).scheduleUpgrade(v2, data), "OwnableUnauthorizedAccount", trustee.address));

  it("refuses an address with no code", async () => {
    await expectRevert(asOwner.scheduleUpgrade(stranger, data), "ImplementationHasNoCode", stranger.address);
  });

  it("announces the pair, a day and an hour more than the decision timeout ahead", async () => {
    expect(await scheduled()).toEqual(NONE);
    const time = (await now()) + 10n;
    await at(time);
    const announcement = [v2.target, data, time + DELAY, time + DELAY + WINDOW];

    await expectEvents(asOwner.scheduleUpgrade(v2, data), ["UpgradeScheduled", ...announcement]);
    expect(await scheduled()).toEqual(announcement);
    expect(await c.contract.upgradeDelay()).toBe(DELAY);
  });

  it("restarts the clock, even for the same pair", async () => {
    await at(await schedule());
    const readyAt = await schedule();
    await at(readyAt - 1n);

    await expectRevert(execute(), "UpgradeNotReady", readyAt - 1n, readyAt);
  });
});

describe("upgradeToAndCall", () => {
  it("refuses what was never scheduled", () => expectRevert(execute(), "NoUpgradeScheduled"));

  it("refuses one second early", async () => {
    const readyAt = await schedule();
    await at(readyAt - 1n);
    await expectRevert(execute(), "UpgradeNotReady", readyAt - 1n, readyAt);
  });

  it("refuses one second after it expires", async () => {
    await at((await schedule()) + WINDOW + 1n);
    await expectRevert(execute(), "NoUpgradeScheduled");
    expect(await scheduled()).toEqual(NONE);
  });

  it("refuses other code, or other call data", async () => {
    await at(await schedule());
    for (const pair of [
      [c.implementation, data],
      [v2, "0x"],
      [v2, `${data}00`],
    ]) {
      await expectRevert(asOwner.upgradeToAndCall(...pair), "UpgradeMismatch", v2.target, data);
    }
  });

  it("is for the owner", async () => {
    await at(await schedule());
    await expectRevert(c.as(trustee).upgradeToAndCall(v2, data), "OwnableUnauthorizedAccount", trustee.address);
  });

  it("refuses code that could not be upgraded again, and lists nothing", async () => {
    await expectRevert(upgrade(c.contract, c.factory), "ERC1967InvalidImplementation", c.factory.target);
    expect(await c.factory.history(c.address)).toHaveLength(1);
  });

  it("cannot be used on the implementation itself", async () => {
    const implementation = asOwner.attach(c.implementation);

    await expectRevert(implementation.scheduleUpgrade(v2, data), "OwnableUnauthorizedAccount", owner.address);
    await expectRevert(implementation.upgradeToAndCall(v2, data), "NoUpgradeScheduled");
  });

  it("cannot be used on the implementation even by the zero address, which owns its empty storage", async () => {
    const implementation = c.as(await ethers.getImpersonatedSigner(ZERO)).attach(c.implementation);
    await implementation.scheduleUpgrade(v2, data);
    await at((await implementation.scheduledUpgrade()).readyAt);

    await expectRevert(implementation.upgradeToAndCall(v2, data), "UUPSUnauthorizedCallContext");
    expect(await scheduled()).toEqual(NONE);
  });

  it.each([
    ["first", 0n],
    ["last", WINDOW],
  ])("runs once, at the %s second", async (_, seconds) => {
    await at((await schedule()) + seconds);
    await expectEvents(execute(), ["Upgraded", v2.target], ["Initialized", 2n]);

    expect(await implementationOf(c.address)).toBe(v2.target);
    expect(await v2.attach(c.address).addedValue()).toBe(7n);
    expect(await scheduled()).toEqual(NONE);
    await expectRevert(execute(), "NoUpgradeScheduled");
  });

  it("keeps positions, cut and whole requests, roles and settings", async () => {
    await c.as(trustee).setDelegate(delegate);
    await c.slash(7n * TAO);
    await c.deposit(2n * TAO, { on: B });
    await at((await schedule()) - HOUR);
    await c.reclaim(TAO, { on: B });
    const getters = ["TRUSTEE", "delegate", "owner", "factory", "NETUID", "DECISION_TIMEOUT", "totalCollateral"];
    const state = async () => [
      await readPages((from) => c.contract.positions(from, 10)),
      (await c.contract.openReclaims(1, 10)).toArray(true),
      await Promise.all(getters.map((name) => c.contract[name]())),
    ];
    const before = await state();

    await wait(HOUR);
    await execute();

    expect(await state()).toEqual(before);
    expect(await gains([miner], () => c.finalize(1))).toEqual([3n * TAO]);
    await c.deny(2, { from: delegate });
    expect(await c.held({ on: B })).toEqual([2n * TAO, 0n]);
  });
});

describe("cancelUpgrade", () => {
  it("is for the owner", async () => {
    await schedule();
    await expectRevert(c.as(trustee).cancelUpgrade(), "OwnableUnauthorizedAccount", trustee.address);
  });

  it("refuses when nothing is scheduled", () => expectRevert(asOwner.cancelUpgrade(), "NoUpgradeScheduled"));

  it("forgets the upgrade", async () => {
    await at(await schedule());
    await expectEvents(asOwner.cancelUpgrade(), ["UpgradeCancelled", v2.target]);

    await expectRevert(execute(), "NoUpgradeScheduled");
    const slot = namespaceSlot("surety.storage.DelayedUpgrades");
    expect([await storageAt(c.address, slot + 1n), await storageAt(c.address, slot + 2n)]).toEqual([0n, 0n]);
  });
});

describe("freezeUpgrades", () => {
  it("is for the owner", () =>
    expectRevert(c.as(trustee).freezeUpgrades(), "OwnableUnauthorizedAccount", trustee.address));

  it("is for good, under a new owner too", async () => {
    expect(await c.contract.upgradesFrozen()).toBe(false);
    await expectEvents(asOwner.freezeUpgrades(), ["UpgradesFrozen"]);
    await asOwner.transferOwnership(stranger);
    await c.as(stranger).acceptOwnership();

    expect(await c.contract.upgradesFrozen()).toBe(true);
    await expectRevert(c.as(stranger).scheduleUpgrade(v2, data), "UpgradesAreFrozen");
    await expectRevert(c.as(stranger).freezeUpgrades(), "UpgradesAreFrozen");
  });

  it("cancels an upgrade that is ready", async () => {
    await at(await schedule());
    await expectEvents(asOwner.freezeUpgrades(), ["UpgradeCancelled", v2.target], ["UpgradesFrozen"]);

    await expectRevert(execute(), "NoUpgradeScheduled");
  });
});

describe("denial while an upgrade is scheduled", () => {
  it("is refused to the trustee and the delegate, singly and in a batch", async () => {
    await c.as(trustee).setDelegate(delegate);
    await schedule();

    for (const from of [trustee, delegate]) {
      await expectRevert(c.deny(1, { from }), "DenialSuspended");
      await expectRevert(c.as(from).denyBatch([1], URL, MD5), "DenialSuspended");
    }
  });

  it("returns when the upgrade is cancelled", async () => {
    await schedule();
    await asOwner.cancelUpgrade();
    await c.deny(1);

    expect(await c.held()).toEqual([10n * TAO, 0n]);
  });

  it("returns only once the upgrade has expired", async () => {
    const expiresAt = (await schedule()) + WINDOW;
    await at(expiresAt - HOUR);
    await c.reclaim(TAO);
    await at(expiresAt);
    await expectRevert(c.deny(2), "DenialSuspended");

    await at(expiresAt + 1n);
    await c.deny(2);
    expect(await c.deadline(2)).toBe(0n);
  });
});
