import { getCreate2Address, zeroHash } from "viem";
import { describe, expect, it, vi } from "vitest";
import { newestRelease } from "../../src/deployment/release.ts";
import { releases } from "../../src/generated/releases.ts";
import { parseTao, verify } from "../../src/index.ts";
import { minerRole } from "../../src/keeper/miner.ts";
import { done, startKeeperPlace } from "../keeper/support.ts";
import { artifactOf, call } from "../support/artifacts.ts";
import { miner, uuid } from "../support/chain.ts";

// Release 98.0.0 changes Collateral, and 99.0.0 changes nothing.
vi.mock("../../src/generated/releases.ts", async (original) => {
  const { releases } = await original();
  const { keccak256 } = await import("viem");
  const { readFileSync } = await import("node:fs");
  const built = JSON.parse(readFileSync("artifacts/contracts/test/CollateralV2.sol/CollateralV2.json", "utf8"));
  const collateral = {
    creationCodeHash: keccak256(built.bytecode),
    codeHash: keccak256(built.deployedBytecode),
    selfAddressOffsets: Object.values(built.immutableReferences)
      .flat()
      .map(({ start }) => start),
  };
  const next = { ...releases.at(-1), implementations: { ...releases.at(-1).implementations, collateral } };
  return { releases: [...releases, { ...next, version: "98.0.0" }, { ...next, version: "99.0.0" }] };
});

async function startWithNewerCode() {
  const place = await startKeeperPlace();
  const { factory } = place.record;
  const { bytecode } = artifactOf("test/CollateralV2");
  await call(place, factory, artifactOf("upgrade/ProxyFactory"), "createImplementation", [bytecode]);
  await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("1") });
  const schedule = (implementation, options?) =>
    place.clientOf().scheduleUpgrade({ implementation, skipLayoutCheck: true }, options);
  const execute = async () => {
    await place.skipTime(26 * 3600);
    await place.clientOf().executeUpgrade();
  };
  const newer = getCreate2Address({ from: factory, salt: zeroHash, bytecode });
  const keeper = await place.keeperOf(miner, minerRole({ exitOnUpgrade: true }));
  const verified = () => verify(place.chain, place.address);
  return { ...place, older: place.record.implementation, newer, schedule, execute, keeper, verified };
}

describe("the order of releases", () => {
  it("names code by the first release that had it", async () => {
    const place = await startWithNewerCode();
    const { release } = await place.verified();
    const hashOf = ({ implementations }) => implementations.collateral.codeHash;

    expect(release.version).toBe(releases.find((each) => hashOf(each) === hashOf(releases.at(-3))).version);
    expect(newestRelease("collateral").version).toBe("98.0.0");
    await place.schedule(place.newer);
    await place.execute();
    expect(await place.verified()).toMatchObject({ verified: true, release: { version: "98.0.0" } });
    await expect(place.clientOf().scheduleUpgrade()).rejects.toMatchObject({ code: "NoUpgradeTarget" });
  });

  it("recognises a newer release, and the keeper stays", async () => {
    const place = await startWithNewerCode();
    await place.schedule(place.newer);

    expect((await place.verified()).scheduledRelease).toEqual({ kind: "collateral", version: "98.0.0" });
    expect(await place.keeper.once()).toMatchObject({ actions: [], alerts: [{ data: { recognised: true } }] });
  });

  it("does not recognise an older one, warns the owner, and fails a history that has gone back", async () => {
    const place = await startWithNewerCode();
    await place.schedule(place.newer);
    await place.execute();
    const confirm = vi.fn();
    await place.schedule(place.older, { confirm });

    expect((await place.verified()).scheduledRelease).toBeNull();
    expect(done(await place.keeper.once())).toEqual([["reclaim", 1]]);
    expect(confirm.mock.calls[0][0].items).toMatchObject([
      { isRelease: false, description: expect.stringContaining("older") },
    ]);

    await place.execute();
    await place.schedule(place.newer);
    const { verified, checks, scheduledRelease } = await place.verified();
    expect([verified, scheduledRelease]).toEqual([false, null]);
    expect(checks.find(({ name }) => name === "history").detail).toContain("gone back");
  });
});
