import { encodeFunctionData } from "viem";
import { expect, test, vi } from "vitest";
import { collateralAbi, parseTao } from "../../src/index.ts";
import { artifactOf, call, create } from "../support/artifacts.ts";
import { miner, otherMiner, uuid } from "../support/chain.ts";
import { startCommand } from "../support/command.ts";
import { NO_MD5, openIds, run, withRequests } from "./support.ts";

test("anyone finalizes after the deadline, and the miner gets what survived a slash", async () => {
  const place = await withRequests(["3"]);
  const early = await run(place, "finalize --reclaim-request-id 1 -y --json");
  expect([early.code, early.json.error.code]).toEqual([1, "BeforeDenyTimeout"]);

  await place.clientOf().slash({ miner: miner.address, executorUuid: uuid(1), amount: parseTao("1") });
  await place.skipTime(3601);
  const before = await place.chain.balance(miner.address);
  expect((await run(place, "finalize --reclaim-request-id 1 -y")).stdout).toContain("Paid 2 TAO for 1 request.");
  expect((await place.chain.balance(miner.address)) - before).toBe(parseTao("2"));
});

test("--all takes what is due and no more, and can keep to one miner", async () => {
  const place = await withRequests(["1"], { scope: "miner" });
  const other = place.clientOf(otherMiner);
  const amount = parseTao("1");
  await other.deposit({ amount: 2n * amount });
  await other.reclaim({ amount });
  await place.skipTime(3601);
  await other.reclaim({ amount });

  const line = `finalize --all --miner-address ${otherMiner.address} -y`;
  await run(place, line);
  expect(await openIds(place)).toEqual([1, 3]);
  expect(await run(place, line)).toMatchObject({ code: 0, stdout: expect.stringContaining("Nothing is due.") });
});

test("a miner that refuses payment keeps nobody else from theirs, and costs no gas", async () => {
  const place = await withRequests(["1"], { scope: "miner" });
  const artifact = artifactOf("test/HostileMiner");
  const hostile = await create(place, artifact);
  const value = parseTao("1");
  const execute = (functionName, args, options?) =>
    call(
      place,
      hostile,
      artifact,
      "execute",
      [place.address, encodeFunctionData({ abi: collateralAbi, functionName, args })],
      options,
    );
  await execute("deposit", [], { value });
  await execute("reclaimCollateral", [value, "", NO_MD5]);
  await call(place, hostile, artifact, "setMode", [1]);
  await place.skipTime(3601);

  expect(await run(place, "finalize --all -y --json")).toMatchObject({
    code: 0,
    json: { finalized: [{ reclaimRequestId: 1 }], skipped: [2] },
  });
  expect(await run(place, "finalize --all -y --json")).toMatchObject({
    code: 0,
    json: { skipped: [2], transactions: [] },
  });
  expect((await run(place, "finalize --reclaim-request-id 2 -y --json")).json.error.code).toBe("TransferFailed");
  expect(await run(place, "finalize --reclaim-request-id 1 2 -y --json")).toMatchObject({
    code: 1,
    json: { skipped: [1, 2], transactions: [] },
  });
  expect(await openIds(place)).toEqual([2]);
});

test.each(["--all", "--reclaim-request-id=1"])("%s --wait says how long, and pays at the deadline", async (which) => {
  const place = await withRequests(["1"]);
  const { output, ended } = startCommand(place, ["finalize", which, "--wait", "-y"]);
  await vi.waitFor(() => expect(output.stderr).toContain("The next request is due in"), 60_000);
  expect(await openIds(place)).toEqual([1]);

  await place.skipTime(3601);
  expect(await ended).toMatchObject({ code: 0, stdout: expect.stringContaining("Paid 1 TAO") });
});

test("--wait refuses at once a key that could not pay the fee", async () => {
  const place = await withRequests(["1"]);
  const { json } = await run(place, "finalize --all --wait -y --json", { key: { privateKey: "11".repeat(32) } });
  expect(json.error.code).toBe("InsufficientFunds");
});
