import { readFileSync, writeFileSync } from "node:fs";
import { decodeFunctionData, encodeFunctionResult, toFunctionSelector } from "viem";
import { describe, expect, it } from "vitest";
import { skipRequestIds } from "../../bench/support/age.ts";
import { collateralAbi, connect, parseTao } from "../../src/index.ts";
import { minerRole } from "../../src/keeper/miner.ts";
import { validatorRole } from "../../src/keeper/validator.ts";
import { startFaultyNode } from "../chain/support.ts";
import { miner, uuid } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { delegate, done, startKeeperPlace, startRequests } from "./support.ts";

const OPEN_RECLAIMS = toFunctionSelector("openReclaims(uint256,uint256)");
const denying = ({ busy }) => validatorRole({ busy, maxAgeSeconds: 600, ifUnknown: "deny", marginSeconds: 600 });
const finalizing = () => minerRole({ exitOnUpgrade: true });

/** A keeper whose `round` also says how many request ids the node was made to look at. */
async function watched(place, account, role) {
  const { rpcUrl, requests } = await startProxy(place.rpcUrl);
  const keeper = await place.keeperOf(account, role, { client: place.clientOf(account, await connect({ rpcUrl })) });
  async function round() {
    requests.length = 0;
    const report = await keeper.once();
    const reads = requests.flat().filter(({ params }) => params?.[0]?.data?.startsWith(OPEN_RECLAIMS));
    const sizes = reads.map(({ params }) =>
      Number(decodeFunctionData({ abi: collateralAbi, data: params[0].data }).args[1]),
    );
    return { ...report, looked: sizes.reduce((total, size) => total + size, 0) };
  }
  return { keeper, round };
}

describe.each([
  ["validator", delegate, denying, "deny"],
  ["miner", miner, finalizing, "finalize"],
])("a %s's keeper on an old contract", (name, account, roleOf, action) => {
  const ripen = (place) => (name === "miner" ? place.skipTime(3601) : place.setBusy(1, 9));

  it("does not read through 1,000,000 closed requests, even to close more than 100 in its first round", async () => {
    const place = await startKeeperPlace();
    await skipRequestIds(place.chain, place.address, 1_000_000);
    await place.clientOf(miner).deposit({ executorUuid: uuid(9), amount: parseTao("2") });
    await place.clientOf(miner).reclaim(Array(120).fill({ executorUuid: uuid(9), amount: parseTao("0.01") }));
    await ripen(place);
    const { round } = await watched(place, account, roleOf(place));

    const first = await round();
    expect([first.errors, first.actions[0].reclaimRequestIds.length]).toEqual([[], 120]);
    expect(first.looked).toBeLessThan(30_000);
    await round();
    await round();
    expect((await round()).looked).toBe(0);
  });

  it("finds a very old request that is still open, and after that reads only it", async () => {
    const place = await startRequests();
    await place.clientOf(miner).cancel([2, 3]);
    await skipRequestIds(place.chain, place.address, 30_000);
    place.setBusy();
    const { round } = await watched(place, account, roleOf(place));
    await round();
    await round();

    expect((await round()).looked).toBe(1);
    await ripen(place);
    expect(done(await round())).toEqual([[action, 1]]);
  });

  it("goes on from the requests in a state file of 0.1.0", async () => {
    const place = await startRequests();
    await place.clientOf(miner).cancel([2, 3]);
    place.setBusy();
    const { keeper, round } = await watched(place, account, roleOf(place));
    await round();
    const { known, denials, exit, ...older } = JSON.parse(readFileSync(keeper.statePath, "utf8"));
    writeFileSync(keeper.statePath, JSON.stringify(older));
    await skipRequestIds(place.chain, place.address, 1_000_000);
    await ripen(place);

    const report = await round();
    expect([done(report), report.alerts]).toEqual([[[action, 1]], []]);
    expect(report.looked).toBeLessThan(30_000);
  });
});

it.each([1, 2])("does not forget a request that the node leaves out in round %i", async (faultyRound) => {
  const place = await startRequests();
  let round = 0;
  const none = { result: encodeFunctionResult({ abi: collateralAbi, functionName: "openReclaims", result: [] }) };
  const node = await startFaultyNode(place.rpcUrl, {
    eth_call: ({ params }) => (round === faultyRound && params[0].data.startsWith(OPEN_RECLAIMS) ? none : undefined),
  });
  const client = place.clientOf(delegate, await connect({ rpcUrl: node.rpcUrl }));
  const keeper = await place.keeperOf(delegate, denying(place), { client });
  place.setBusy();
  for (round = 1; round <= 4; round++) await keeper.once();

  place.setBusy(2);
  expect(done(await keeper.once())).toEqual([["deny", 2]]);
});

it("denies again a request whose denial a reorganisation has undone", async () => {
  const place = await startRequests({ finalityLag: 3 });
  await place.rpc("hardhat_mine", "0x4");
  const keeper = await place.keeperOf(delegate, denying(place));
  const snapshot = await place.rpc("evm_snapshot");
  await place.clientOf().deny(1);
  place.setBusy(1);
  expect(done(await keeper.once())).toEqual([]);

  await place.rpc("evm_revert", snapshot);
  expect(done(await keeper.once())).toEqual([["deny", 1]]);
});
