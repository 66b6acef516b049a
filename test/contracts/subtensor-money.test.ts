import { beforeEach, describe, expect, it } from "vitest";
import { BURN, deployer, miner, otherMiner, RAO, snapshot, TAO } from "./support/chain.ts";
import { ALL, deploy, inEachScope } from "./support/collateral.ts";
import { subtensorMoney } from "./support/subtensor-money.ts";

// Hardhat has no existential deposit and moves single wei, so real transactions are replayed through a model.

const contracts = await inEachScope((scope) => deploy({ scope, min: RAO }));
beforeEach(await snapshot());

describe("the model of Subtensor's money", () => {
  const send =
    (value, type = "CALL", to = otherMiner.address) =>
    () =>
      subtensorMoney([miner, otherMiner]).transfer({ type, from: miner.address, to, value });

  it("refuses what the chain would refuse or lose", () => {
    expect(send(RAO + 1n)).toThrow("A part of a rao");
    expect(send(1000n * TAO + RAO)).toThrow("too little");
    expect(send(499n * RAO, "CALL", BURN)).toThrow("less than 500 rao");
    expect(send(1000n * TAO - 499n * RAO)).toThrow("destroyed");
    expect(send(1000n * TAO, "CREATE")).toThrow("visible balance");
    expect(send(1000n * TAO)).not.toThrow();
  });
});

describe.each(contracts)("under Subtensor's money rules, in $name scope", (c) => {
  async function deployed() {
    const money = subtensorMoney([deployer, miner, otherMiner]);
    await money.replay(c.deployment);
    return money;
  }

  it("the deployment goes through, and opens the contract's and the burn address's accounts", async () => {
    const money = await deployed();

    expect([c.address, c.factory.target, BURN, c.launcher.target].map(money.held)).toEqual([500n, 500n, 500n, 0n]);
  });

  it("a first deposit of one rao, and a slash of one rao, go through", async () => {
    const money = await deployed();
    await money.replay(c.deposit(RAO));
    await money.replay(c.slash(RAO));

    expect([c.address, BURN].map(money.held)).toEqual([500n, 501n]);
  });

  it("the visible balance equals the books until the last miner is paid the last rao", async () => {
    const money = await deployed();
    for (const step of [
      () => c.deposit(TAO),
      () => c.deposit(3n * RAO, { from: otherMiner }),
      () => c.reclaim(ALL),
      () => c.reclaim(ALL, { from: otherMiner }),
      () => c.slash(RAO, { of: otherMiner }),
      () => c.mature().then(() => c.finalize(1)),
      () => c.contract.finalizeBatch([2]),
    ]) {
      await money.replay(step());
      expect(money.visible(c.address)).toBe(await c.contract.totalCollateral());
    }

    expect([miner.address, otherMiner.address, c.address].map(money.held)).toEqual([
      1000n * RAO,
      1000n * RAO - 1n,
      500n,
    ]);
  });
});
