import { expect, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { miner, otherMiner, stranger, uuid, validator } from "../support/chain.ts";
import { startProxy } from "../support/proxy.ts";
import { run, withDeposits, withRequests } from "./support.ts";

test("status gives the settings and the positions, all read at one block", async () => {
  const place = await withDeposits(["1.5", "2"]);
  await place.clientOf(otherMiner).deposit({ executorUuid: uuid(7), amount: parseTao("4") });
  await place.clientOf(miner).reclaim({ executorUuid: uuid(1), amount: parseTao("0.5") });
  const proxy = await startProxy(place.rpcUrl);
  const { json } = await run(place, `status --rpc-url ${proxy.rpcUrl} --json`);

  expect(json).toMatchObject({
    trustee: validator.address,
    minCollateralIncreaseTao: "0.01",
    totalCollateralTao: "7.5",
  });
  expect(json.positions).toMatchObject([
    { miner: otherMiner.address, executorUuid: uuid(7) },
    { miner: miner.address, executorUuid: uuid(1), collateralTao: "1.5", freeTao: "1", pendingTao: "0.5" },
    { miner: miner.address, executorUuid: uuid(2) },
  ]);
  const reads = proxy.requests.flat().filter(({ method }) => method === "eth_call");
  expect(new Set(reads.map(({ params }) => Number(params[1])))).toEqual(new Set([json.block.number]));

  const { stdout } = await run(place, `status --miner-address ${otherMiner.address}`);
  expect(stdout).toContain(uuid(7));
  expect(stdout).toContain("1 position, 4 TAO.");
});

test("reclaims lists a request that is a day and 7,200 blocks old, on a node that keeps 256", async () => {
  const place = await withRequests(["2"], { decisionTimeout: 5 * 86_400 }, { prune: 256 });
  await place.clientOf().slash({ miner: miner.address, executorUuid: uuid(1), amount: parseTao("0.5") });
  await place.rpc("hardhat_mine", "0x1c20", "0xc");
  expect(await place.rpc("eth_getLogs", { address: place.address, fromBlock: "0x0" })).toEqual([]);

  const [request, ...others] = (await run(place, "reclaims --json")).json.reclaims;
  expect(others).toEqual([]);
  expect(request).toMatchObject({
    reclaimRequestId: 1,
    executorUuid: uuid(1),
    amountTao: "2",
    payoutTao: "1.5",
    due: false,
  });
  expect(request.secondsLeft / 86_400).toBeCloseTo(4, 2);

  await place.skipTime(5 * 86_400);
  expect((await run(place, "reclaims")).stdout).toMatch(/ 2 +1\.5 .* UTC +due\n1 open request/);
});

test("balance is exact to the wei", async () => {
  const place = await withDeposits(["1"]);
  await place.rpc("hardhat_setBalance", stranger.address, `0x${(10n ** 25n + 1n).toString(16)}`);
  expect((await run(place, `balance ${stranger.address} --json`)).json.balanceTao).toBe("10000000.000000000000000001");
});
