import { beforeEach, describe, expect, it } from "vitest";
import { ethers, expectRevert, owner, rpc, snapshot, stranger, ZERO } from "./support/chain.ts";
import { bytecode, collateralInterface, deploy, initializerCall, RESERVE } from "./support/collateral.ts";
import { create2Address, createImplementation, implementationOf, namespaceSlot, upgrade } from "./support/upgrades.ts";

const c = await deploy();
const { factory } = c;
const thief = await ethers.deployContract("Thief");
beforeEach(await snapshot());

const entry = async (address) => [address, ethers.keccak256(await rpc("eth_getCode", address, "latest"))];
const historyOf = async (proxy) => (await factory.history(proxy)).toArray(true);
const nextProxy = async () =>
  ethers.getCreateAddress({
    from: factory.target,
    nonce: await rpc("eth_getTransactionCount", factory.target, "latest"),
  });
const forgery = [ethers.toBeHex(namespaceSlot("surety.storage.TrusteeRole"), 32), ethers.toBeHex(stranger.address, 32)];

describe("createImplementation", () => {
  it("refuses to create the same contract twice", () =>
    expectRevert(factory.createImplementation(bytecode), "FailedDeployment"));

  it("puts Launcher's factory and implementation at addresses that prove their creation code", async () => {
    expect(await factory.DEPLOYER()).toBe(c.launcher.target);
    expect(factory.target).toBe(await create2Address(c.launcher.target, "ProxyFactory"));
    expect(c.implementation).toBe(await create2Address(factory.target, "Collateral"));
  });
});

describe("createProxy", () => {
  it("refuses a proxy that is not initialised", async () => {
    const harmless = collateralInterface.encodeFunctionData("NETUID");

    await expectRevert(factory.createProxy(c.implementation, harmless), "ProxyNotInitialized");
    await expectRevert(factory.createProxy(c.implementation, "0x"), "ERC1967ProxyUninitialized");
  });

  it("gives each proxy its own list", async () => {
    const proxy = await nextProxy();
    await factory.connect(stranger).createProxy(c.implementation, initializerCall(), { value: 3n * RESERVE });
    await upgrade(c.contract, thief);

    expect(await historyOf(proxy)).toEqual([await entry(c.implementation)]);
  });
});

describe("history", () => {
  it("takes no entry from anyone but a proxy of its own", async () => {
    await expectRevert(factory.connect(owner).recordUpgrade(thief), "UnknownProxy", owner.address);
    expect(await historyOf(owner)).toEqual([]);
  });

  it("lists each upgrade, oldest first", async () => {
    const v2 = await createImplementation(factory, "CollateralV2");
    await upgrade(c.contract, v2);

    expect(await historyOf(c.address)).toEqual([await entry(c.implementation), await entry(v2.target)]);
  });

  it("keeps foreign code listed after it forges storage and puts the genuine code back", async () => {
    await upgrade(c.contract, thief, thief.interface.encodeFunctionData("write", forgery));
    await thief.attach(c.address).upgradeToAndCall(c.implementation, "0x");

    expect(await implementationOf(c.address)).toBe(c.implementation);
    expect(await c.contract.TRUSTEE()).toBe(stranger.address);
    expect(await historyOf(c.address)).toEqual([await entry(c.implementation), await entry(thief.target)]);
  });

  it("keeps foreign code listed even if it ran only within the upgrade", async () => {
    await upgrade(c.contract, thief, thief.interface.encodeFunctionData("upgradeToAndCall", [c.implementation, "0x"]));

    expect(await implementationOf(c.address)).toBe(c.implementation);
    expect(await historyOf(c.address)).toEqual([await entry(c.implementation), await entry(thief.target)]);
  });

  it("is empty for a proxy made elsewhere, whatever factory it names", async () => {
    const slot = ethers.toBeHex(namespaceSlot("surety.storage.DelayedUpgrades"), 32);
    const claim = thief.interface.encodeFunctionData("write", [slot, ethers.toBeHex(factory.target, 32)]);
    const proxy = await ethers.deployContract("ERC1967Proxy", [thief, claim]);
    await thief.attach(proxy).upgradeToAndCall(c.implementation, "0x");

    expect(await c.contract.attach(proxy).factory()).toBe(factory.target);
    expect(await historyOf(proxy)).toEqual([]);
  });

  it("is not needed by a proxy that an account created", async () => {
    const proxy = await ethers.deployContract("ERC1967Proxy", [c.implementation, initializerCall()], {
      value: 2n * RESERVE,
    });
    await upgrade(c.contract.attach(proxy), thief);

    expect(await implementationOf(proxy.target)).toBe(thief.target);
  });

  it("is proven by addresses, because code hashes can all match over forged storage", async () => {
    const shifter = await ethers.deployContract("Shapeshifter");
    const shape = await create2Address(shifter.target, "Shape");
    const [genuine, genuineAgain, destroyer] = [0x1001, 0x1002, 0x1003].map((n) => ethers.toBeHex(n, 20));
    const code = await rpc("eth_getCode", c.implementation, "latest");
    const codeAtShape = code.replaceAll(c.implementation.slice(2).toLowerCase(), shape.slice(2).toLowerCase());
    await rpc("hardhat_setCode", genuine, codeAtShape);
    await rpc("hardhat_setCode", destroyer, "0x33ff"); // CALLER SELFDESTRUCT
    const proxy = await nextProxy();

    const create = factory.interface.encodeFunctionData("createProxy", [shape, initializerCall()]);
    await shifter.shift(genuine, destroyer, factory, create, { value: 3n * RESERVE });
    await shifter.shift(thief, destroyer, proxy, thief.interface.encodeFunctionData("write", forgery));
    // EDR forgets a template's code when a copy of it is destroyed.
    await rpc("hardhat_setCode", genuineAgain, codeAtShape);
    await shifter.shift(genuineAgain, ZERO, ZERO, "0x");

    expect(await c.contract.attach(proxy).TRUSTEE()).toBe(stranger.address);
    expect(await rpc("eth_getCode", shape, "latest")).toBe(codeAtShape);
    expect(await historyOf(proxy)).toEqual([await entry(shape)]);
    expect(shape).not.toBe(await create2Address(factory.target, "Collateral"));
  });
});
