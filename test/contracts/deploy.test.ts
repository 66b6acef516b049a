import { beforeEach, describe, expect, it } from "vitest";
import {
  BURN,
  balanceOf,
  DAY,
  ethers,
  expectEvents,
  expectRevert,
  miner,
  owner,
  RAO,
  snapshot,
  stranger,
  trustee,
  ZERO,
} from "./support/chain.ts";
import { deploy, initializerCall, MIN, NETUID, RESERVE, Scope, scopes, TIMEOUT } from "./support/collateral.ts";
import { namespaceSlot, storageAt } from "./support/upgrades.ts";

const c = await deploy();
beforeEach(await snapshot());

const YEAR = 365n * DAY;

describe("deployment", () => {
  it.each([999n * RAO, 1001n * RAO, 0n])("refuses a reserve of %s wei", async (reserve) => {
    await expectRevert(deploy({ value: RESERVE + reserve }), "ReserveMismatch", reserve, 2n * RESERVE);
  });

  it("refuses no value at all", () => expectRevert(deploy({ value: 0n }), "ReserveMismatch", 0n, 2n * RESERVE));

  it("refuses a minimum of zero", () => expectRevert(deploy({ min: 0n }), "AmountZero"));

  it("refuses a minimum that is not whole rao", () => expectRevert(deploy({ min: RAO + 1n }), "NotWholeRao", RAO + 1n));

  it("refuses a minimum too large to store", async () => {
    await expectRevert(deploy({ min: 2n ** 56n * RAO }), "SafeCastOverflowedUintDowncast", 56n, 2n ** 56n);
  });

  it.each([0n, YEAR + 1n, 2n ** 32n + 1n])("refuses a decision timeout of %s seconds", async (timeout) => {
    await expectRevert(deploy({ timeout }), "InvalidDecisionTimeout", timeout, YEAR);
  });

  it("refuses the zero trustee", () => expectRevert(deploy({ trustee: ZERO }), "InvalidTrustee", ZERO));

  it("refuses the zero owner", () => expectRevert(deploy({ owner: ZERO }), "OwnableInvalidOwner", ZERO));

  it.each(["address", "implementation"])("cannot initialise the %s afterwards", async (target) => {
    const call = stranger.sendTransaction({ to: c[target], data: initializerCall(), value: 2n * RESERVE });
    await expectRevert(call, "InvalidInitialization");
  });

  it.each([1n, YEAR])("accepts a decision timeout of %s seconds", async (timeout) => {
    expect(await (await deploy({ timeout })).contract.DECISION_TIMEOUT()).toBe(timeout);
  });

  it.each(scopes)("stores the settings in $name scope", async ({ scope }) => {
    const { contract } = await deploy({ scope });

    expect(await contract.SCOPE()).toBe(scope);
    expect(await contract.NETUID()).toBe(NETUID);
    expect(await contract.MIN_COLLATERAL_INCREASE()).toBe(MIN);
    expect(await contract.DECISION_TIMEOUT()).toBe(TIMEOUT);
    expect(await contract.TRUSTEE()).toBe(trustee.address);
    expect(await contract.owner()).toBe(owner.address);
    expect(await contract.lastReclaimId()).toBe(0n);
  });

  it("is initialised in the transaction that creates it", async () => {
    await expectEvents(
      c.deployment,
      ["Initialized", 2n ** 64n - 1n],
      ["Upgraded", c.implementation],
      ["TrusteeTransferred", ZERO, trustee.address],
      ["OwnershipTransferred", ZERO, owner.address],
      ["Initialized", 1n],
      ["ProxyCreated", c.address, c.implementation],
    );
  });

  it("leaves 500 uncounted rao each with the contract, the factory and the burn address", async () => {
    const balances = await Promise.all([c.address, c.factory, BURN, c.launcher].map(balanceOf));

    expect(balances).toEqual([RESERVE, RESERVE, RESERVE, 0n]);
    expect(await c.contract.totalCollateral()).toBe(0n);
  });
});

describe("storage", () => {
  it("keeps each namespace at its ERC-7201 slot", async () => {
    const firstWord = (name) => storageAt(c.address, namespaceSlot(`surety.storage.${name}`));

    expect(await firstWord("Ledger")).toBe((NETUID << 8n) | (TIMEOUT << 24n) | ((MIN / RAO) << 56n));
    expect(await firstWord("TrusteeRole")).toBe(BigInt(trustee.address));
    expect(await firstWord("DelayedUpgrades")).toBe(BigInt(c.factory.target));
  });

  it.each(scopes)("writes a miner's account record only for executors: $name scope", async ({ scope }) => {
    const { address, deposit } = await deploy({ scope });
    await deposit(MIN);
    const accounts = namespaceSlot("surety.storage.Ledger") + 2n;
    const record = await storageAt(
      address,
      ethers.solidityPackedKeccak256(["uint256", "uint256"], [miner.address, accounts]),
    );

    expect(record !== 0n).toBe(scope === Scope.Executor);
  });

  it("leaves the ordinary slots empty", async () => {
    for (let slot = 0; slot < 8; slot++) expect(await storageAt(c.address, slot)).toBe(0n);
  });
});
