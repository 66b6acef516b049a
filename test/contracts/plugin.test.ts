import { upgrades } from "@openzeppelin/hardhat-upgrades";
import hre from "hardhat";
import { beforeEach, describe, expect, it } from "vitest";
import { at, connection, ethers, expectRevert, gains, miner, owner, snapshot, TAO } from "./support/chain.ts";
import { deploy } from "./support/collateral.ts";
import { implementationOf } from "./support/upgrades.ts";

const plugin = await upgrades(hre, connection);
const [Collateral, CollateralV2, BadLayout] = await Promise.all(
  ["Collateral", "CollateralV2", "CollateralBadLayout"].map((name) => ethers.getContractFactory(name, owner)),
);
const uups = { kind: "uups" };
const c = await deploy();
beforeEach(await snapshot());

describe("@openzeppelin/hardhat-upgrades", () => {
  it("refuses an unsafe layout, in a contract that is otherwise valid", async () => {
    await plugin.validateImplementation(BadLayout, uups);
    await expect(plugin.validateUpgrade(Collateral, BadLayout, uups)).rejects.toThrow(
      /New storage layout is incompatible[\s\S]*Upgraded `scope` to an incompatible type/,
    );
  });

  it("refuses to drop a namespace", async () => {
    await expect(plugin.validateUpgrade(CollateralV2, Collateral, uups)).rejects.toThrow(
      /Deleted namespace `erc7201:surety.storage.CollateralV2`/,
    );
  });

  it("accepts Collateral, and an upgrade that adds a namespace", async () => {
    await expect(plugin.validateImplementation(Collateral, uups)).resolves.toBeUndefined();
    await expect(plugin.validateUpgrade(Collateral, CollateralV2, uups)).resolves.toBeUndefined();
  });

  it("upgrades a proxy with an open request, but only on schedule", async () => {
    await c.deposit(3n * TAO);
    await c.reclaim(TAO);
    await plugin.forceImport(c.address, Collateral, uups);
    const options = { call: { fn: "initializeV2", args: [7] } };
    await expectRevert(plugin.upgradeProxy(c.address, CollateralV2, options), "NoUpgradeScheduled");

    const next = await plugin.prepareUpgrade(c.address, CollateralV2);
    await c.as(owner).scheduleUpgrade(next, CollateralV2.interface.encodeFunctionData("initializeV2", [7]));
    await at((await c.contract.scheduledUpgrade()).readyAt);
    const upgraded = await plugin.upgradeProxy(c.address, CollateralV2, options);

    expect(await implementationOf(c.address)).toBe(next);
    expect(await upgraded.addedValue()).toBe(7n);
    expect(await c.held()).toEqual([3n * TAO, TAO]);
    expect(await gains([miner], () => c.finalize(1))).toEqual([TAO]);
  });
});
