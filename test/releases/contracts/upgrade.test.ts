import { keccak256, maxUint256, pad, toHex } from "viem";
import { describe, expect, it } from "vitest";
import { newestRelease } from "../../../src/deployment/release.ts";
import { developmentAccount } from "../../../src/devnet/accounts.ts";
import { readArtifact } from "../../../tools/contracts.ts";
import { miner, otherMiner, stranger, validator } from "../../support/chain.ts";
import { deployRelease } from "./support/deployment.ts";
import { releases } from "./support/releases.ts";

const [delegate, successor, cutMiner] = [4, 5, 6].map((index) => developmentAccount(index));

const RAO = 10n ** 9n;
const TAO = 10n ** 18n;
const RESERVE = 500n * RAO;
const TIMEOUT = 3600;
const [NIL, A, B] = ["0x00", "0xa1", "0xb2"].map((byte) => pad(byte, { size: 16, dir: "right" }));
const EVIDENCE = ["https://evidence.example/1", pad("0x01", { size: 16 })];
const START = { minerIndex: 0, withinMiner: false, executorUuid: NIL };
const KEYS = ["short", "long".repeat(20), "deleted", "last"];
const RAW_KEY = pad("0x07");

const miners = [miner, otherMiner, cutMiner];
const OWED = [12n * TAO, 3n * TAO + RAO, 3n * TAO];

const samples = {
  address: miners.map(({ address }) => address),
  bytes16: [NIL, A, B],
  uint256: [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n],
  "struct ICollateralLedger.Cursor": [START],
  string: KEYS,
  "string[]": [KEYS],
  bytes32: [RAW_KEY],
  "bytes32[]": [[RAW_KEY]],
};

/** A Collateral with a record of every kind, one call short of its upgrade. */
async function collateralInUse(release, scope, otherCode?) {
  const perExecutor = scope === "executor";
  const settings = [51, validator.address, TAO / 100n, TIMEOUT, perExecutor ? 0 : 1, validator.address];
  const c = await deployRelease(release, "Collateral", settings, 3n * RESERVE);
  const on = (executor) => (perExecutor ? [executor] : []);
  const deposit = (from, executor, amount) =>
    c.send(from, "deposit", perExecutor ? [validator.address, executor] : [], amount);
  const reclaim = (from, executor, amount) => c.send(from, "reclaimCollateral", [amount, ...EVIDENCE, ...on(executor)]);
  const slash = (of, executor, amount) =>
    c.send(validator, "slashCollateral", [of.address, amount, ...EVIDENCE, ...on(executor)]);

  await c.send(validator, "setDelegate", [delegate.address]);
  await c.send(validator, "transferTrustee", [successor.address]);
  await c.send(validator, "transferOwnership", [stranger.address]);

  await deposit(miner, A, 10n * TAO);
  await deposit(miner, B, TAO);
  await deposit(miner, NIL, 2n * TAO);
  await slash(miner, B, TAO);
  await reclaim(miner, A, 4n * TAO);

  await deposit(otherMiner, A, 3n * TAO + RAO);
  await reclaim(otherMiner, A, TAO);
  await c.send(delegate, "denyReclaimRequest", [2n, ...EVIDENCE]);

  // Request 3 is emptied, request 4 is cut, and request 5 is whole.
  for (const [amount, slashed] of [[2n, 1n], [3n, 2n], [1n]]) {
    await deposit(cutMiner, A, amount * TAO);
    await reclaim(cutMiner, A, amount * TAO);
    if (slashed) await slash(cutMiner, A, slashed * TAO);
  }

  // The delay takes those past their deadlines. Request 6 can still be denied when the code changes.
  await c.scheduleAndWait(otherCode);
  await reclaim(otherMiner, A, TAO);

  /** What each miner is paid when all of them leave. */
  async function payouts() {
    const [positions] = await c.read("positions", START, 100n);
    for (const { miner: address, executorUuid, collateral, pending } of positions) {
      if (collateral > pending) await reclaim({ address }, executorUuid, maxUint256);
    }
    await c.skipTime(TIMEOUT + 1);
    const before = await Promise.all(miners.map(c.balanceOf));
    for (const { id } of await c.read("openReclaims", 1n, 100n)) await c.send(stranger, "finalizeReclaim", [id]);
    return (await Promise.all(miners.map(c.balanceOf))).map((balance, index) => balance - before[index]);
  }
  return { ...c, payouts };
}

/** A Map with entries of every kind and two writers, one call short of its upgrade. */
async function mapInUse(release, otherCode?) {
  const map = await deployRelease(release, "Map", [validator.address]);
  for (const { address } of [delegate, stranger, successor]) await map.send(validator, "addWriter", [address]);
  await map.send(validator, "removeWriter", [stranger.address]);
  await map.send(delegate, "storeBatch", [KEYS, ["1", "é".repeat(50), "3", "4"]]);
  await map.send(successor, "storeRaw", [RAW_KEY, "0x00ff"]);
  await map.send(validator, "store", ["deleted", ""]);
  await map.scheduleAndWait(otherCode);
  return map;
}

/** Makes the upgrade, and returns every figure from just before it and just after. */
async function upgrade(contract) {
  const before = await contract.figures(samples);
  await contract.execute();
  return { before, after: await contract.figures(samples) };
}

async function expectVerified(contract, kind) {
  const { verified, release, checks } = await contract.verify();

  expect(checks.filter(({ status }) => status !== "passed")).toEqual([]);
  expect({ verified, release }).toEqual({ verified: true, release: newestRelease(kind) });
}

describe.each(releases)("a deployment of $version, upgraded to today's build", (release) => {
  it.each(["executor", "miner"])("keeps Collateral's books in %s scope, and pays out every rao", async (scope) => {
    const c = await collateralInUse(release, scope);
    expect((await c.verify()).verified).toBe(true);
    const { before, after } = await upgrade(c);

    expect(after).toEqual(before);
    expect((await c.read("openReclaims", 1n, 100n)).map(({ id, payout }) => [id, payout / TAO])).toEqual([
      [1n, 4n],
      [3n, 0n],
      [4n, 2n],
      [5n, 1n],
      [6n, 1n],
    ]);
    await expectVerified(c, "collateral");

    await expect(c.send(stranger, "finalizeReclaim", [6n])).rejects.toThrow("reverted");
    await c.send(delegate, "denyReclaimRequest", [6n, ...EVIDENCE]);
    expect(await c.payouts()).toEqual(OWED);
    expect([await c.read("totalCollateral"), await c.balanceOf(c)]).toEqual([0n, RESERVE]);
  });

  it("keeps Map's entries and writers, who can go on writing", async () => {
    const map = await mapInUse(release);
    expect((await map.verify()).verified).toBe(true);
    const { before, after } = await upgrade(map);

    expect(after).toEqual(before);
    await expectVerified(map, "map");

    await expect(map.send(stranger, "store", ["short", ""])).rejects.toThrow("reverted");
    await map.send(delegate, "store", [KEYS[1], ""]);
    await map.send(successor, "storeRaw", [RAW_KEY, "0x"]);
    expect((await map.read("entries", 0n, 100n)).map(({ key, value }) => [key, value])).toEqual([
      ["short", toHex("1")],
      ["last", toHex("4")],
    ]);
  });

  it("keeps Checkpoint's owner, and logs each kind of checkpoint as before", async () => {
    const checkpoint = await deployRelease(release, "Checkpoint", [validator.address]);
    const logs = async () => {
      const all = [];
      for (const kind of ["Bounded", "Unbounded", "Chunk", "Manifest"]) {
        all.push(...(await checkpoint.send(miner, `checkpoint${kind}`, [RAW_KEY])).logs);
      }
      return all.map(({ topics, data }) => ({ topics, data }));
    };
    const logsBefore = await logs();
    await checkpoint.scheduleAndWait();
    expect((await checkpoint.verify()).verified).toBe(true);
    const { before, after } = await upgrade(checkpoint);

    expect(after).toEqual(before);
    expect(logsBefore).toHaveLength(4);
    expect(await logs()).toEqual(logsBefore);
    await expectVerified(checkpoint, "checkpoint");
  });
});

// A storage layout does not record where a namespace really is, so only these upgrades can see this fault.
describe("an upgrade to code that keeps a namespace at another slot", () => {
  function withMovedNamespace(name, namespace) {
    const slot = keccak256(toHex(BigInt(keccak256(toHex(namespace))) - 1n, { size: 32 })).slice(2, -2);
    return readArtifact(name).bytecode.replaceAll(slot, "ab".repeat(31));
  }

  it("changes Collateral's figures, fails `verify` and strands the collateral", async () => {
    const c = await collateralInUse(releases[0], "executor", withMovedNamespace("Collateral", "surety.storage.Ledger"));
    const { before, after } = await upgrade(c);

    expect(after).not.toEqual(before);
    expect((await c.verify()).verified).toBe(false);
    expect(await c.payouts()).toEqual([0n, 0n, 0n]);
  });

  it("changes Map's figures", async () => {
    const { before, after } = await upgrade(
      await mapInUse(releases[0], withMovedNamespace("Map", "surety.storage.Map")),
    );

    expect(after).not.toEqual(before);
  });
});
