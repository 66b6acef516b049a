import { encodeFunctionData } from "viem";
import { describe, expect, it } from "vitest";
import { parseTao } from "../../src/index.ts";
import { formatTime } from "../../src/input/duration.ts";
import { artifactOf, BUILD_INFO, create, transact } from "../support/artifacts.ts";
import { miner, startCollateral, stranger, uuid, validator } from "../support/chain.ts";
import { surety } from "../support/command.ts";

const DAY = 86_400;
const DELAY = DAY + 2 * 3600;
const V2 = artifactOf("test/CollateralV2");
const buildOf = ({ buildInfoId }) => ["--build-info", `${BUILD_INFO}/${buildInfoId}.json`];
const upgrade = (place, args, key = validator) => surety(place, ["upgrade", ...args, "--yes", "--json"], { key });
const errorOf = ({ code, json }) => [code, json.error?.code];

describe("surety upgrade", () => {
  it("schedules new code with its call, and executes it after the delay, keeping positions and requests", async () => {
    const place = await startCollateral();
    await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("3") });
    await place.clientOf(miner).reclaim({ executorUuid: uuid(1), amount: parseTao("1") });
    const before = [await place.clientOf().positions(), await place.clientOf().reclaims()];
    const data = encodeFunctionData({ abi: V2.abi, functionName: "initializeV2", args: [7n] });

    const scheduled = await upgrade(place, [
      "schedule",
      ...buildOf(V2),
      "--contract-name",
      "CollateralV2",
      "--data",
      data,
    ]);
    expect(scheduled.json.transactions).toHaveLength(2);
    expect(scheduled.stderr).toContain("will never pass `surety verify` again");
    const early = await upgrade(place, ["execute"]);
    expect(errorOf(early)).toEqual([1, "UpgradeNotReady"]);
    expect(early.json.error.message).toContain(formatTime(scheduled.json.readyAt));

    await place.skipTime(DELAY);
    expect(errorOf(await upgrade(place, ["execute"], stranger))).toEqual([1, "OwnableUnauthorizedAccount"]);
    expect((await upgrade(place, ["execute"])).code).toBe(0);
    expect(await place.chain.read({ address: place.address, abi: V2.abi }, "addedValue", [])).toBe(7n);
    expect([await place.clientOf().positions(), await place.clientOf().reclaims()]).toEqual(before);
    expect((await surety(place, ["upgrade", "status", "--json"])).json).toMatchObject({
      implementation: scheduled.json.implementation,
      release: null,
      scheduledUpgrade: null,
    });
  });

  it("refuses an unsafe layout, an unknown one, and a stranger, before it deploys anything", async () => {
    const place = await startCollateral();
    const bad = artifactOf("test/CollateralBadLayout");
    const unknown = await create(place, V2);
    const { number } = await place.chain.head();

    const unsafe = await upgrade(place, ["schedule", ...buildOf(bad), "--contract-name", "CollateralBadLayout"]);
    expect(errorOf(unsafe)).toEqual([1, "UnsafeUpgrade"]);
    expect(unsafe.json.error.details.join("\n")).toContain("Deleted namespace `erc7201:surety.storage.TrusteeRole`");
    expect(errorOf(await upgrade(place, ["schedule", "--implementation", unknown]))).toEqual([1, "UnknownLayout"]);
    expect(errorOf(await upgrade(place, ["schedule", "--implementation", stranger.address]))).toEqual([
      1,
      "NoContract",
    ]);
    expect(errorOf(await upgrade(place, ["schedule"]))).toEqual([1, "NoUpgradeTarget"]);
    expect(errorOf(await upgrade(place, ["schedule", "--implementation", unknown], stranger))).toEqual([
      1,
      "OwnableUnauthorizedAccount",
    ]);
    expect((await place.chain.head()).number).toBe(number);
  });

  it("is the first thing that status shows, holds back deposits, and lets the miner out in time", async () => {
    const place = await startCollateral();
    await place.clientOf(miner).deposit({ executorUuid: uuid(1), amount: parseTao("3") });
    await place
      .clientOf()
      .scheduleUpgrade({ implementation: await create(place, artifactOf("test/Thief")), skipLayoutCheck: true });
    const exitBy = (await place.chain.head()).timestamp + DAY;

    const { stdout } = await surety(place, ["status"]);
    expect(stdout).toMatch(/^AN UPGRADE IS SCHEDULED\n/);
    expect(stdout).toMatch(new RegExp(`Ask for an exit by +${formatTime(exitBy)}`));
    expect((await surety(place, ["verify"])).stdout).toContain("NOT recognised");

    const deposit = ["deposit", "--executor-uuid", uuid(1), "--amount-tao", "1", "--yes", "--json"];
    expect(errorOf(await surety(place, deposit, { key: miner }))).toEqual([1, "UpgradeScheduled"]);
    expect((await surety(place, [...deposit, "--accept-upgrade"], { key: miner })).code).toBe(0);

    await place.rpc("evm_setNextBlockTimestamp", exitBy);
    await place.clientOf(miner).reclaimAll();
    await expect(place.clientOf().deny(1)).rejects.toMatchObject({ code: "DenialSuspended" });
    await place.skipTime(3601);
    await expect(place.clientOf().executeUpgrade()).rejects.toMatchObject({ code: "UpgradeNotReady" });
    expect((await place.clientOf(miner).finalizeAll()).results).toMatchObject([{ amount: parseTao("4") }]);
  });

  it("cancels, and freezes for good", async () => {
    const place = await startCollateral();
    const schedule = ["schedule", "--implementation", place.record.implementation];

    expect((await upgrade(place, schedule)).code).toBe(0);
    expect((await upgrade(place, ["cancel"])).code).toBe(0);
    expect(errorOf(await upgrade(place, ["execute"]))).toEqual([1, "NoUpgradeScheduled"]);
    expect((await upgrade(place, ["freeze"])).code).toBe(0);
    expect(errorOf(await upgrade(place, schedule))).toEqual([1, "UpgradesAreFrozen"]);
    expect((await surety(place, ["upgrade", "status"])).stdout).toContain("frozen for good");
  });

  it("prints calls that an owner whose key it does not have can send", async () => {
    const place = await startCollateral({ owner: stranger.address });
    const asOwner = async (...args) => {
      const { number } = await place.chain.head();
      const { json } = await surety(place, ["upgrade", ...args, "--print-call", "--json"]);
      expect(json).toMatchObject({ chainId: 42, to: place.address, valueTao: "0" });
      expect((await place.chain.head()).number).toBe(number);
      await transact(place, { from: stranger, to: json.to, data: json.data });
      return place.clientOf().upgradeState();
    };
    const v2 = [...buildOf(V2), "--contract-name", "CollateralV2"];

    expect(errorOf(await upgrade(place, ["schedule", ...v2, "--print-call"]))).toEqual([2, "BadUsage"]);
    const { implementation } = (await upgrade(place, ["prepare", ...v2], miner)).json;
    expect(await asOwner("schedule", "--implementation", implementation, ...buildOf(V2))).toMatchObject({
      scheduledUpgrade: { implementation },
    });
    expect(await asOwner("cancel")).toMatchObject({ scheduledUpgrade: null });
    await asOwner("schedule", "--implementation", place.record.implementation);
    await place.skipTime(DELAY);
    expect(await asOwner("execute")).toMatchObject({ scheduledUpgrade: null });
    expect(await asOwner("freeze")).toMatchObject({ upgradesFrozen: true });
  });
});
