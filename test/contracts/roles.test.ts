import { beforeEach, describe, expect, it } from "vitest";
import {
  BURN,
  delegate,
  ethers,
  expectEvents,
  expectRevert,
  gains,
  otherMiner,
  owner,
  snapshot,
  stranger,
  TAO,
  trustee,
  ZERO,
} from "./support/chain.ts";
import { deployWithRequest, MD5, URL } from "./support/collateral.ts";

const c = await deployWithRequest();
const nobody = await ethers.getImpersonatedSigner(ZERO);
beforeEach(await snapshot());

describe("the delegate", () => {
  it("is named only by the trustee", () => expectRevert(c.as(owner).setDelegate(delegate), "NotTrustee"));

  it("is not the zero address while there is none", () => expectRevert(c.deny(1, { from: nobody }), "NotTrustee"));

  describe("once named", () => {
    beforeEach(() => expectEvents(c.as(trustee).setDelegate(delegate), ["DelegateChanged", ZERO, delegate.address]));

    it("can do nothing but deny", async () => {
      await expectRevert(c.slash(TAO, { from: delegate }), "NotTrustee");
      await expectRevert(c.slashUpTo(TAO, { from: delegate }), "NotTrustee");
      await expectRevert(c.as(delegate).slashBatch([]), "NotTrustee");
      await expectRevert(c.as(delegate).setDelegate(stranger), "NotTrustee");
      await expectRevert(c.as(delegate).transferTrustee(delegate), "NotTrustee");
      await expectRevert(c.deposit(TAO, { validator: delegate }), "WrongValidator", delegate.address, trustee.address);
    });

    it("outlasts a lost trustee key: the owner can suspend it with a schedule, but cannot remove it", async () => {
      await expectRevert(c.as(owner).setDelegate(ZERO), "NotTrustee");
      await expectRevert(c.as(delegate).setDelegate(ZERO), "NotTrustee");
      await c.as(owner).scheduleUpgrade(c.implementation, "0x");
      await expectRevert(c.deny(1, { from: delegate }), "DenialSuspended");

      await c.as(owner).freezeUpgrades();
      await c.deny(1, { from: delegate });
      expect(await c.held()).toEqual([10n * TAO, 0n]);
    });

    it("lets nobody else deny", () => expectRevert(c.deny(1, { from: stranger }), "NotTrustee"));

    it("denies, singly and in a batch, as the trustee still can", async () => {
      await c.reclaim(TAO);
      await c.reclaim(TAO);
      await c.deny(1, { from: delegate });
      await c.as(delegate).denyBatch([2], URL, MD5);
      await c.deny(3);

      expect(await c.held()).toEqual([10n * TAO, 0n]);
    });

    it.each([
      ["replaced", stranger.address],
      ["cleared", ZERO],
    ])("loses the right when %s", async (_, next) => {
      await expectEvents(c.as(trustee).setDelegate(next), ["DelegateChanged", delegate.address, next]);

      expect(await c.contract.delegate()).toBe(next);
      await expectRevert(c.deny(1, { from: delegate }), "NotTrustee");
    });
  });
});

describe("the trustee's role", () => {
  it("is offered only by the trustee", () => expectRevert(c.as(owner).transferTrustee(owner), "NotTrustee"));

  it("cannot be taken without an offer, even from the zero address", async () => {
    for (const from of [stranger, nobody]) {
      await expectRevert(c.as(from).acceptTrustee(), "NotPendingTrustee", from.address, ZERO);
    }
  });

  it.each([
    ["replaced", otherMiner.address],
    ["withdrawn", ZERO],
  ])("cannot be taken once the offer is %s", async (_, next) => {
    await c.as(trustee).transferTrustee(stranger);
    await c.as(trustee).transferTrustee(next);

    await expectRevert(c.as(stranger).acceptTrustee(), "NotPendingTrustee", stranger.address, next);
  });

  it("does not move with the offer", async () => {
    await expectEvents(c.as(trustee).transferTrustee(stranger), [
      "TrusteeTransferStarted",
      trustee.address,
      stranger.address,
    ]);

    expect([await c.contract.TRUSTEE(), await c.contract.pendingTrustee()]).toEqual([
      trustee.address,
      stranger.address,
    ]);
    await expectRevert(c.slash(TAO, { from: stranger }), "NotTrustee");
  });

  it("moves when it is accepted, and leaves deadlines alone", async () => {
    const deadline = await c.deadline(1);
    await c.as(trustee).transferTrustee(stranger);
    await expectEvents(c.as(stranger).acceptTrustee(), ["TrusteeTransferred", trustee.address, stranger.address]);

    expect([await c.contract.TRUSTEE(), await c.contract.pendingTrustee()]).toEqual([stranger.address, ZERO]);
    expect(await c.deadline(1)).toBe(deadline);
    await expectRevert(c.slash(TAO), "NotTrustee");
    await expectRevert(c.deposit(TAO), "WrongValidator", trustee.address, stranger.address);
    expect(await gains([BURN], () => c.slash(TAO, { from: stranger }))).toEqual([TAO]);
  });

  it("moves without the old delegate", async () => {
    await c.as(trustee).setDelegate(delegate);
    await c.as(trustee).transferTrustee(stranger);

    await expectEvents(
      c.as(stranger).acceptTrustee(),
      ["TrusteeTransferred", trustee.address, stranger.address],
      ["DelegateChanged", delegate.address, ZERO],
    );
    await expectRevert(c.deny(1, { from: delegate }), "NotTrustee");
  });
});

describe("ownership", () => {
  const unauthorized = (call, from) => expectRevert(call, "OwnableUnauthorizedAccount", from.address);

  it("is offered only by the owner", () => unauthorized(c.as(trustee).transferOwnership(trustee), trustee));

  it("cannot be taken without an offer, even from the zero address", async () => {
    for (const from of [stranger, nobody]) await unauthorized(c.as(from).acceptOwnership(), from);
  });

  it("cannot be renounced", () => expectRevert(c.as(owner).renounceOwnership(), "RenounceDisabled"));

  it("moves in two steps", async () => {
    await expectEvents(c.as(owner).transferOwnership(stranger), [
      "OwnershipTransferStarted",
      owner.address,
      stranger.address,
    ]);
    await unauthorized(c.as(stranger).freezeUpgrades(), stranger);

    await expectEvents(c.as(stranger).acceptOwnership(), ["OwnershipTransferred", owner.address, stranger.address]);
    await unauthorized(c.as(owner).freezeUpgrades(), owner);
  });
});
