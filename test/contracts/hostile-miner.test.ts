import { beforeEach, describe, expect, it } from "vitest";
import {
  balanceOf,
  decodeError,
  eventsOf,
  expectRevert,
  gains,
  miner,
  otherMiner,
  snapshot,
  TAO,
  trustee,
  wait,
} from "./support/chain.ts";
import {
  collateralInterface,
  deployWithRequest,
  inEachScope,
  MD5,
  RESERVE,
  TIMEOUT,
  URL,
} from "./support/collateral.ts";
import { deployHostileMiner, Mode } from "./support/hostile-miner.ts";

const hostile = await deployHostileMiner();
const contracts = await inEachScope(async (scope) => {
  // Requests 1 and 3 are honest, and 2 is the hostile miner's.
  const c = await deployWithRequest(scope);
  await c.deposit(5n * TAO, { from: hostile });
  await c.reclaim(2n * TAO, { from: hostile });
  await c.reclaim(TAO, { from: otherMiner });
  return c;
});
beforeEach(await snapshot(() => wait(TIMEOUT + 1n)));

const refusals = ["Revert", "BurnGas", "RevertBomb"];

describe.each(contracts)("a hostile miner in $name scope", (c) => {
  const batch = (ids) =>
    gains([miner, hostile, otherMiner], () => c.contract.finalizeBatch(ids, { gasLimit: 600_000 }));

  it.each(refusals)("keeps its request if it refuses payment by %s", async (mode) => {
    await hostile.contract.setMode(Mode[mode]);
    await expectRevert(c.finalize(2), "TransferFailed");

    await hostile.contract.setMode(Mode.Accept);
    expect(await gains([hostile], () => c.finalize(2))).toEqual([2n * TAO]);
  });

  it.each(refusals)("cannot spoil a batch by %s", async (mode) => {
    await hostile.contract.setMode(Mode[mode]);

    expect(await batch([2, 1, 2, 3])).toEqual([4n * TAO, 0n, TAO]);
    expect(await c.held({ of: hostile })).toEqual([5n * TAO, 2n * TAO]);
  });

  it("cannot make the caller copy its return data", async () => {
    await hostile.contract.setMode(Mode.ReturnBomb);

    expect(await gains([hostile], () => c.finalize(2))).toEqual([2n * TAO]);
  });

  it("cannot spoil a batch with its return data", async () => {
    await hostile.contract.setMode(Mode.ReturnBomb);
    const [before, , after] = await batch([1, 2, 3]);

    expect([before, after]).toEqual([4n * TAO, TAO]);
  });

  it("cannot hold up a denial or a slash, nor keep an emptied request open", async () => {
    await hostile.contract.setMode(Mode.Revert);
    await c.reclaim(TAO, { from: hostile });
    await c.as(trustee).denyBatch([4], URL, MD5);
    await c.slash(5n * TAO, { of: hostile });

    expect((await eventsOf(c.finalize(2)))[0]).toEqual(["Reclaimed", 2n, hostile.address, 0n]);
    expect(await c.deadline(4)).toBe(0n);
  });

  describe("that calls back while it is paid", () => {
    const reenter = (name, ...args) => hostile.contract.setReentry(collateralInterface.encodeFunctionData(name, args));
    const finalizeAndSeeResult = async () => (await eventsOf(c.finalize(2))).find(([name]) => name === "Reentered");

    it.each(["finalizeReclaim", "cancelReclaim"])("finds its request closed to %s", async (name) => {
      await reenter(name, 2);
      const [, success, result] = await finalizeAndSeeResult();

      expect([success, decodeError(result)]).toEqual([false, ["ReclaimNotFound"]]);
      expect(await balanceOf(hostile)).toBe(2n * TAO);
    });

    it("reads books that are already final", async () => {
      await reenter("position", hostile.address, c.executor);
      const [, , result] = await finalizeAndSeeResult();

      const [position] = collateralInterface.decodeFunctionResult("position", result);
      expect([position.collateral, position.pending]).toEqual([3n * TAO, 0n]);
    });

    it("can finalize other requests, and each is paid once", async () => {
      await reenter("finalizeBatch", [1, 2, 3]);

      expect(await gains([miner, hostile, otherMiner], () => c.finalize(2))).toEqual([4n * TAO, 2n * TAO, TAO]);
    });

    it("is paid once in a batch", async () => {
      await reenter("finalizeReclaim", 2);

      expect(await batch([2, 2, 1])).toEqual([4n * TAO, 2n * TAO, 0n]);
      expect(await balanceOf(c.address)).toBe((await c.contract.totalCollateral()) + RESERVE);
    });
  });
});
