import { beforeEach, describe, expect, it } from "vitest";
import { balanceOf, delegate, miner, otherMiner, rpc, snapshot, stranger, TAO, trustee } from "./support/chain.ts";
import { deploy, MD5, Scope } from "./support/collateral.ts";

// These hold only for the optimised build, so coverage and mutation runs leave this file out.

const c = await deploy();
const perMiner = await deploy({ scope: Scope.Miner });
beforeEach(await snapshot());

describe("ComputeHorde's fixed gas limits", () => {
  const url = "https://evidence.example/".padEnd(512, "x");
  const send = (from, signature, args, gasLimit, value = 0n) =>
    perMiner.as(from)[signature](...args, { gasLimit, value });
  const deposit = (value, from = miner) => send(from, "deposit()", [], 100_000, value);
  const reclaim = (amount) => send(miner, "reclaimCollateral(uint256,string,bytes16)", [amount, url, MD5], 200_000);
  const slash = (amount) =>
    send(trustee, "slashCollateral(address,uint256,string,bytes16)", [miner, amount, url, MD5], 200_000);
  const deny = (id, from) => send(from, "denyReclaimRequest", [id, url, MD5], 100_000);
  const finalize = (id) => send(stranger, "finalizeReclaim", [id], 100_000);

  it("cover the contract's very first deposit, and the next miner's", async () => {
    await deposit(TAO);
    await deposit(TAO, otherMiner);

    expect(await perMiner.contract.totalCollateral()).toBe(2n * TAO);
  });

  it("cover cutting slashes, and closing cut requests", async () => {
    await perMiner.as(trustee).setDelegate(delegate);
    await deposit(10n * TAO);
    for (const amount of [2n, 3n, 5n]) await reclaim(amount * TAO);
    await slash(TAO);
    await slash(TAO);
    await deny(1, delegate);
    await deny(2, trustee);
    await perMiner.mature();
    await rpc("hardhat_setBalance", miner.address, "0x0");
    await finalize(3);

    expect(await balanceOf(miner)).toBe(3n * TAO);
  });
});

describe("gas", () => {
  it("lets a batch pay its dearest request: a cut one", async () => {
    await c.deposit(2n * TAO);
    await c.reclaim(2n * TAO);
    await c.slash(TAO);
    await c.mature();
    await rpc("hardhat_setBalance", miner.address, "0x0");
    await c.contract.finalizeBatch([1]);

    expect(await balanceOf(miner)).toBe(TAO);
  });
});
