import { expect, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { miner, otherMiner, startCollateral, stranger, uuid } from "../support/chain.ts";
import { run, save, totalOf } from "./support.ts";

const asMiner = { key: miner };

test("one deposit: a rao under the 0.01 TAO minimum is refused, and the minimum is taken", async () => {
  const place = await startCollateral();
  const deposit = (tao) => run(place, `deposit --executor-uuid ${uuid(1)} --amount-tao ${tao} -y`, asMiner);

  expect(await deposit("0.009999999")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("minimum of 0.01 TAO"),
  });
  expect(await deposit("τ0.01")).toMatchObject({ code: 0, stdout: expect.stringContaining("Deposited 0.01 TAO.") });
  expect(await place.clientOf().positions()).toMatchObject([
    { miner: miner.address, executorUuid: uuid(1), collateral: 10n ** 16n },
  ]);
});

test("miner scope takes no executor", async () => {
  const place = await startCollateral({ scope: "miner" });
  const named = await run(place, `deposit --executor-uuid ${uuid(1)} --amount-tao 1 -y --json`, asMiner);
  expect([named.code, named.json.error.code]).toEqual([2, "WrongScope"]);

  const { json } = await run(place, "deposit --amount-tao 1 -y --json", asMiner);
  expect(json.deposits).toEqual([{ executorUuid: null, amountTao: "1" }]);
  expect(await totalOf(place)).toBe(parseTao("1"));
});

test("a JSON file is deposited, and its repeats and unread columns are pointed out", async () => {
  const place = await startCollateral();
  save(
    place,
    "rows.json",
    "[",
    `{"executor_uuid": "${uuid(1)}", "amount_tao": 0.1},`,
    `{"uuid": "${uuid(1)}", "tao": "0.2", "rack": 4}]`,
  );
  const { json } = await run(place, "deposit --file rows.json -y --json", asMiner);

  expect(json.warnings).toEqual([expect.stringContaining('"rack"'), expect.stringMatching(/line 3: .* line 2/)]);
  expect(await totalOf(place)).toBe(parseTao("0.3"));
});

test("one run names every bad row, whether the file or the contract finds fault, and sends nothing", async () => {
  const place = await startCollateral();
  const rows = [`${uuid(1)},1`, `${uuid(2)},0.001`, "oops,1", ",1", `${uuid(3)},1,${otherMiner.address}`];
  save(place, "rows.csv", "executor_uuid,amount_tao,miner_address", ...rows);
  const { code, json } = await run(place, "deposit --file rows.csv -y --json", asMiner);

  expect(code).toBe(2);
  expect(json.error.details).toEqual(
    [/^line 3: .*minimum/, /^line 4: .*UUID/, /^line 5: .*none is named/, /^line 6: .*acts only for/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
  expect(await totalOf(place)).toBe(0n);
});

test("a wrong trustee stops it even without verification", async () => {
  const place = await startCollateral();
  const line = `deposit --executor-uuid ${uuid(1)} --amount-tao 1 --skip-verify --expected-trustee ${stranger.address}`;
  expect((await run(place, `${line} -y --json`, asMiner)).json.error.code).toBe("WrongValidator");
});

test("a large file is split, for each of the three commands, and every row is done once", async () => {
  const place = await startCollateral();
  const rows = Array.from({ length: 920 }, (_, index) => `${miner.address},${uuid(index + 1)},0.02`);
  save(place, "rows.csv", "miner_address,executor_uuid,amount_tao", ...rows);

  for (const [command, field, key, total] of [
    ["deposit", "deposits", miner, "18.4"],
    ["reclaim", "reclaims", miner, "18.4"],
    ["slash", "slashes", undefined, "0"],
  ]) {
    const { json } = await run(place, `${command} --file rows.csv -y --json`, { key });
    expect(json.transactions).toHaveLength(2);
    expect(json[field].map(({ executorUuid }) => executorUuid)).toEqual(rows.map((row) => row.split(",")[1]));
    expect(await totalOf(place)).toBe(parseTao(total));
  }
});
