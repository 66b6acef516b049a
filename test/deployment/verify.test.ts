import { encodeAbiParameters, encodeFunctionData, getAddress, keccak256, pad, slice, toHex } from "viem";
import { describe, expect, it } from "vitest";
import { createdAddress, newestRelease } from "../../src/deployment/release.ts";
import { connect, NodeError, parseTao, UpgradeableClient, verify } from "../../src/index.ts";
import { artifactOf, call, create } from "../support/artifacts.ts";
import { miner, startCollateral, stranger, uuid, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";

const Collateral = artifactOf("Collateral");
const Factory = artifactOf("upgrade/ProxyFactory");
const ERC1967Proxy = artifactOf("@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy");
const Thief = artifactOf("test/Thief");

const RESERVE = { value: 1000n * 10n ** 9n };
const UPGRADE_DELAY = 3600 + 25 * 3600;
const FACTORY_SLOT = toHex(
  BigInt(keccak256(pad(toHex(BigInt(keccak256(toHex("surety.storage.DelayedUpgrades"))) - 1n)))) & ~0xffn,
  { size: 32 },
);
const initializer = encodeFunctionData({
  abi: Collateral.abi,
  functionName: "initialize",
  args: [51, validator.address, parseTao("0.01"), 3600n, 0, validator.address],
});

async function statuses({ chain }, address, options?) {
  const { verified, checks } = await verify(chain, address, options);
  return { verified, ...Object.fromEntries(checks.map(({ name, status }) => [name, status])) };
}

async function upgradeTo(place, implementation) {
  await place.clientOf().scheduleUpgrade({ implementation, skipLayoutCheck: true });
  await place.skipTime(UPGRADE_DELAY);
  await place.clientOf().executeUpgrade();
}

const genuineCode = { proxy: "passed", implementation: "passed", balance: "passed" };

describe("verify", () => {
  it("passes a deployment, and states its terms", async () => {
    const place = await startCollateral();
    await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("2") });
    const expected = { expectedKind: "collateral", expectedTrustee: validator.address, expectedNetuid: 51 };

    expect(await statuses(place, place.address, expected)).toEqual({
      verified: true,
      ...genuineCode,
      origin: "passed",
      history: "passed",
      trustee: "passed",
      netuid: "passed",
    });
    expect(await verify(place.chain, place.address)).toMatchObject({
      release: { kind: "collateral", version: newestRelease("collateral").version },
      upgrades: { owner: validator.address, upgradeDelay: UPGRADE_DELAY, scheduledUpgrade: null },
      collateral: { decisionTimeout: 3600, totalCollateral: parseTao("2"), balance: parseTao("2.0000005") },
    });
  });

  it("needs no old block", async () => {
    const place = await startCollateral({}, { prune: 4 });
    await place.rpc("hardhat_mine", "0x100");

    expect(await place.chain.block(place.record.blockNumber)).toBeUndefined();
    expect((await verify(place.chain, place.address)).verified).toBe(true);
  });

  it("fails another trustee or subnet", async () => {
    const place = await startCollateral();

    expect(await statuses(place, place.address, { expectedTrustee: stranger.address })).toMatchObject({
      verified: false,
      trustee: "failed",
    });
    expect(await statuses(place, place.address, { expectedNetuid: 0 })).toMatchObject({
      verified: false,
      netuid: "failed",
    });
  });

  it("accepts a balance without the reserve, as Subtensor shows it, and not a rao less", async () => {
    const place = await startCollateral();
    await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("2") });

    await place.rpc("hardhat_setBalance", place.address, toHex(parseTao("2")));
    expect(await statuses(place, place.address)).toMatchObject({ verified: true });
    await place.rpc("hardhat_setBalance", place.address, toHex(parseTao("1.999999999")));
    expect(await statuses(place, place.address)).toMatchObject({ verified: false, balance: "failed" });
  });

  it.each(["address", "implementation"])("fails one changed byte in the code at the record's %s", async (field) => {
    const place = await startCollateral();
    const code = await place.chain.code(place.record[field]);
    await place.rpc("hardhat_setCode", place.record[field], `${code.slice(0, -2)}ff`);

    expect(await statuses(place, place.address)).toMatchObject({
      verified: false,
      [field === "address" ? "proxy" : field]: "failed",
    });
  });

  it("fails released code that names another address as its own", async () => {
    const place = await startCollateral();
    const other = await create(place, Collateral);
    await place.rpc("hardhat_setCode", place.record.implementation, await place.chain.code(other));

    expect(await statuses(place, place.address)).toMatchObject({ verified: false, implementation: "failed" });
  });

  it("does not pass what unknown code says of itself", async () => {
    const place = await startCollateral();
    await upgradeTo(place, await create(place, artifactOf("test/CollateralV2")));

    expect(await statuses(place, place.address, { expectedTrustee: validator.address })).toEqual({
      verified: false,
      proxy: "passed",
      implementation: "failed",
      origin: "passed",
      history: "failed",
      trustee: "unproven",
      balance: "unproven",
    });
  });

  it("fails a contract that is no proxy, and refuses an address with no code", async () => {
    const place = await startCollateral();

    expect(await statuses(place, await create(place, Thief))).toEqual({
      verified: false,
      proxy: "failed",
      implementation: "failed",
      origin: "unproven",
      history: "unproven",
    });
    await expect(verify(place.chain, stranger.address)).rejects.toMatchObject({ code: "NoContract" });
  });

  it("gives no verdict when the node fails a read", async () => {
    const place = await startCollateral();
    const { rpcUrl } = await startProxy(place.rpcUrl, async ({ calls, forward }) => {
      const answers = await forward(calls);
      const failed = calls.filter(({ params }) => params[0]?.to === place.record.factory).map(({ id }) => id);
      const error = { code: -32603, message: "internal error" };
      return answers.map((answer) => (failed.includes(answer.id) ? { id: answer.id, error } : answer));
    });

    await expect(verify(await connect({ rpcUrl }), place.address)).rejects.toThrow(NodeError);
  });
});

describe("released code over storage that other code prepared", () => {
  const unproven = { verified: false, ...genuineCode, origin: "unproven", history: "unproven" };
  const foreign = { verified: false, ...genuineCode, origin: "passed", history: "failed" };
  const firstWrite = (value) =>
    encodeFunctionData({ abi: Thief.abi, functionName: "write", args: [FACTORY_SLOT, pad(value)] });

  it("is not proven for a proxy that no factory made", async () => {
    const place = await startCollateral();
    const proxy = await create(place, ERC1967Proxy, [place.record.implementation, initializer], RESERVE);

    expect(await statuses(place, proxy)).toEqual(unproven);
  });

  it("is not proven when the proxy only claims a genuine factory", async () => {
    const place = await startCollateral();
    const proxy = await create(place, ERC1967Proxy, [await create(place, Thief), firstWrite(place.record.factory)]);
    await call(place, proxy, Thief, "upgradeToAndCall", [place.record.implementation, "0x"]);

    expect(await statuses(place, proxy)).toEqual(unproven);
  });

  it("is not proven by a factory with the genuine runtime code and a forged list", async () => {
    const place = await startCollateral();
    const factory = await create(place, Factory);
    await call(place, factory, Factory, "createImplementation", [Collateral.bytecode]);
    const implementation = createdAddress(factory, keccak256(Collateral.bytecode));
    const proxy = await create(place, ERC1967Proxy, [await create(place, Thief), firstWrite(factory)]);
    await call(place, proxy, Thief, "upgradeToAndCall", [implementation, "0x"]);

    // What a forger's constructor would have stored before it returned the genuine code.
    const list = keccak256(encodeAbiParameters([{ type: "address" }, { type: "uint256" }], [proxy, 0n]));
    await place.rpc("hardhat_setStorageAt", factory, toHex(BigInt(list)), pad("0x01"));
    await place.rpc("hardhat_setStorageAt", factory, toHex(BigInt(keccak256(list))), pad(implementation));
    const history = await place.chain.read({ address: factory, abi: Factory.abi }, "history", [proxy]);

    expect(history).toMatchObject([{ implementation }]);
    expect(await statuses(place, proxy)).toEqual(unproven);
  });

  it("fails when other code ran between two genuine versions", async () => {
    const place = await startCollateral();
    await upgradeTo(place, await create(place, Thief));
    await call(place, place.address, Thief, "upgradeToAndCall", [place.record.implementation, "0x"]);

    expect(await statuses(place, place.address)).toEqual(foreign);
  });

  it("fails when the genuine factory was given other code first", async () => {
    const place = await startCollateral();
    const { factory, implementation } = place.record;
    const first = await create(place, artifactOf("test/CollateralV2"));
    const { logs } = await call(place, factory, Factory, "createProxy", [first, initializer], {
      value: 1500n * 10n ** 9n,
    });
    const proxy = getAddress(slice(logs.at(-1).topics[1], 12));
    const client = new UpgradeableClient(place.chain, proxy, place.senderOf());
    await upgradeTo({ ...place, clientOf: () => client }, implementation);

    expect(await statuses(place, proxy)).toEqual(foreign);
  });

  it("fails released code at an address that could have held other code", async () => {
    const place = await startCollateral();
    await upgradeTo(place, await create(place, Collateral));

    expect(await statuses(place, place.address)).toEqual(foreign);
  });

  it("does not take the code that runs for a newer release, and still passes after it is installed again", async () => {
    const place = await startCollateral();
    await place.clientOf().scheduleUpgrade({ implementation: place.record.implementation });

    expect((await verify(place.chain, place.address)).scheduledRelease).toBeNull();
    await place.skipTime(UPGRADE_DELAY);
    await place.clientOf().executeUpgrade();
    const { verified, checks, release } = await verify(place.chain, place.address);
    expect(verified).toBe(true);
    expect(checks.find(({ name }) => name === "history").detail).toContain(`${release.version}, ${release.version}`);
  });
});
