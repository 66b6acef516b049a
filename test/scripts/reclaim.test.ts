import { expect, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { miner, uuid } from "../support/chain.ts";
import { NO_MD5, openIds, run, save, withDeposits, withRequests } from "./support.ts";

const asMiner = { key: miner };

test("a part of one position, and then all that is left of each", async () => {
  const place = await withDeposits(["3", "2"]);
  const part = await run(place, `reclaim --executor-uuid ${uuid(1)} --amount-tao 1 -y --json`, asMiner);
  const [{ denyTimeout }] = await place.clientOf().reclaims();
  expect(part.json.reclaims).toEqual([
    { reclaimRequestId: 1, executorUuid: uuid(1), amountTao: "1", url: "", md5: NO_MD5, denyTimeout },
  ]);
  expect(part.stderr).toMatch(/No evidence is recorded/);

  expect((await run(place, "reclaim --all -y", asMiner)).stdout).toContain(
    `finalize --all --wait --miner-address ${miner.address}`,
  );
  expect(await place.clientOf().positions()).toMatchObject([{ pending: parseTao("3") }, { pending: parseTao("2") }]);
});

test("a file that asks for too much is refused by its line", async () => {
  const place = await withDeposits(["1"]);
  const row = `{"executor_uuid": "${uuid(1)}", "amount_tao": "0.6"}`;
  save(place, "rows.json", `[${row},`, `${row}]`);
  const { code, stderr } = await run(place, "reclaim --file rows.json -y", asMiner);

  expect(code).toBe(1);
  expect(stderr).toContain("line 2: 0.6 TAO is more than the 0.4 TAO");
  expect(await openIds(place)).toEqual([]);
});

test("in miner scope, --all takes no executor", async () => {
  const place = await withDeposits(["2"], { scope: "miner" });
  expect((await run(place, `reclaim --all --executor-uuid ${uuid(1)} -y --json`, asMiner)).json.error.code).toBe(
    "WrongScope",
  );
  expect((await run(place, "reclaim --all -y --json", asMiner)).json.reclaims).toMatchObject([
    { executorUuid: null, amountTao: "2" },
  ]);
});

test("only the miner cancels, and an id that is not open is reported", async () => {
  const place = await withRequests(["1", "1", "1"]);
  expect((await run(place, "cancel --reclaim-request-id 1 -y --json")).json.error.code).toBe("NotRequestMiner");

  const { json } = await run(place, "cancel --reclaim-request-id 1 3 9 -y --json", asMiner);
  expect(json).toMatchObject({ cancelled: [{ reclaimRequestId: 1 }, { reclaimRequestId: 3 }], skipped: [9] });
  expect(await openIds(place)).toEqual([2]);
});
