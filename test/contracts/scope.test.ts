import { beforeEach, describe, it } from "vitest";
import { expectRevert, miner, snapshot, TAO, trustee } from "./support/chain.ts";
import { A, deploy, MD5, NIL, Scope, URL } from "./support/collateral.ts";

const perExecutor = await deploy();
const perMiner = await deploy({ scope: Scope.Miner });
beforeEach(
  await snapshot(async () => {
    await perExecutor.deposit(TAO);
    await perMiner.deposit(TAO);
  }),
);

describe("the other scope's write functions", () => {
  it.each([
    ["deposit()", miner, [{ value: TAO }]],
    ["reclaimCollateral(uint256,string,bytes16)", miner, [TAO, URL, MD5]],
    ["slashCollateral(address,uint256,string,bytes16)", trustee, [miner, TAO, URL, MD5]],
  ])("Executor scope refuses %s", async (signature, caller, args) => {
    await expectRevert(perExecutor.as(caller)[signature](...args), "WrongScope", Scope.Executor);
  });

  it.each([
    ["deposit(address,bytes16)", miner, [trustee, NIL, { value: TAO }]],
    ["depositBatch", miner, [trustee, [[NIL, TAO]], { value: TAO }]],
    ["reclaimCollateral(uint256,string,bytes16,bytes16)", miner, [TAO, URL, MD5, NIL]],
    ["reclaimBatch", miner, [[[NIL, TAO, URL, MD5]]]],
    ["slashCollateral(address,uint256,string,bytes16,bytes16)", trustee, [miner, TAO, URL, MD5, NIL]],
    ["slashCollateralUpTo", trustee, [miner, TAO, URL, MD5, A]],
    ["slashBatch", trustee, [[[miner, A, TAO, true, URL, MD5]]]],
  ])("Miner scope refuses %s for an executor", async (signature, caller, args) => {
    await expectRevert(perMiner.as(caller)[signature](...args), "WrongScope", Scope.Miner);
  });
});
