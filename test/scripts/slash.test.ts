import { expect, test } from "vitest";
import { parseTao } from "../../src/index.ts";
import { BURN_ADDRESS } from "../../src/ledger/kinds.ts";
import { miner, uuid } from "../support/chain.ts";
import { run, save, totalOf, withDeposits } from "./support.ts";

const slash = (place, flags, options?) =>
  run(place, `slash --miner-address ${miner.address} ${flags} -y --json`, options);

test("a slash is burned, and one above the position needs --capped", async () => {
  const place = await withDeposits(["2"]);
  const before = await place.chain.balance(BURN_ADDRESS);
  const on = `--executor-uuid ${uuid(1)} --amount-tao`;

  expect((await slash(place, `${on} 0.000000001`)).json.slashes).toMatchObject([{ amountTao: "0.000000001" }]);
  expect(await slash(place, `${on} 2`)).toMatchObject({ code: 1, json: { error: { code: "InsufficientAmount" } } });
  expect((await slash(place, `${on} 2 --capped`)).json).toMatchObject({
    slashes: [{ amountTao: "1.999999999" }],
    warnings: [],
  });
  expect((await place.chain.balance(BURN_ADDRESS)) - before).toBe(parseTao("2"));
});

test("--all takes the named executor, or else every one", async () => {
  const place = await withDeposits(["1", "2", "4"]);
  await slash(place, `--all --executor-uuid ${uuid(2)}`);
  expect(await totalOf(place)).toBe(parseTao("5"));
  await slash(place, "--all");
  expect(await totalOf(place)).toBe(0n);
});

test("a capped file warns of a position that holds nothing", async () => {
  const place = await withDeposits(["1"]);
  const rows = [1, 9].map((n) => ({ miner_address: miner.address, executor_uuid: uuid(n), amount_tao: 5 }));
  save(place, "rows.json", JSON.stringify(rows));
  const { json } = await run(place, "slash --file rows.json --capped -y --json");

  expect(json.slashes).toMatchObject([{ amountTao: "1" }, { amountTao: "0" }]);
  expect(json.warnings).toEqual([expect.stringContaining(`holds nothing on executor ${uuid(9)}`)]);
});

test("in miner scope too, only the trustee slashes", async () => {
  const place = await withDeposits(["2"], { scope: "miner" });
  expect(await slash(place, "--amount-tao 0.5", { key: miner })).toMatchObject({
    code: 1,
    json: { error: { code: "NotTrustee" } },
  });
  await slash(place, "--amount-tao 0.5");
  expect(await totalOf(place)).toBe(parseTao("1.5"));
});
