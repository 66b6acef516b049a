import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CollateralClient } from "../../src/index.ts";
import { miner, otherMiner, startChain, startCollateral, stranger, validator } from "../support/chain.ts";
import { run } from "./support.ts";

const statusOf = ({ chain }, address) => new CollateralClient(chain, address).status();
const recordIn = ({ folder }, path) => JSON.parse(readFileSync(join(folder, path), "utf8"));

test("by default the deployer has both roles, and the minimum is 0.01 TAO in wei", async () => {
  const place = await startChain();
  const { code, json } = await run(place, "deploy collateral --netuid 51 -y --json", { key: stranger });

  expect([code, json.warnings]).toEqual([0, []]);
  expect(await statusOf(place, json.address)).toMatchObject({
    netuid: 51,
    scope: "executor",
    decisionTimeout: 5 * 86_400,
    minCollateralIncrease: 10n ** 16n,
    trustee: stranger.address,
    owner: stranger.address,
  });
  expect(recordIn(place, json.recordPath)).toMatchObject({ address: json.address, chainId: 42 });
});

test("the flags reach the contract, and a timeout under an hour is warned of", async () => {
  const place = await startChain();
  const settings = "--netuid 0 --decision-timeout 59m --min-collateral-increase 0.5TAO --scope Miner";
  const roles = `--trustee ${miner.address} --owner ${otherMiner.address.toLowerCase()}`;
  const { json } = await run(place, `deploy collateral ${settings} ${roles} -y --json`);

  expect(json.warnings).toEqual([expect.stringContaining("under an hour")]);
  expect(await statusOf(place, json.address)).toMatchObject({
    netuid: 0,
    scope: "miner",
    decisionTimeout: 3540,
    minCollateralIncrease: 5n * 10n ** 17n,
    trustee: miner.address,
    owner: otherMiner.address,
  });
});

test("a second deployment keeps the first record, and commands then ask which is meant", async () => {
  const place = await startCollateral();
  const { json } = await run(place, "deploy collateral --netuid 12 -y --json");
  expect(json.warnings).toEqual([expect.stringContaining(place.address)]);

  const ambiguous = await run(place, "status");
  expect(ambiguous.code).toBe(2);
  for (const text of [place.address, json.address, "--contract-address"]) expect(ambiguous.stderr).toContain(text);
  expect((await run(place, `status --contract-address ${json.address} --json`)).json.netuid).toBe(12);
});

test("after the chain restarts, the old record is an error, and survives a deployment at the same address", async () => {
  const { folder, address } = await startCollateral();
  const place = { ...(await startChain()), folder };
  expect(await run(place, "status --json")).toMatchObject({ code: 1, json: { error: { code: "NoContract" } } });

  expect((await run(place, "deploy collateral --netuid 12 -y --json", { key: validator })).json.address).toBe(address);
  const names = readdirSync(join(folder, "deployments/local")).filter((name) => name.endsWith(".json"));
  expect(names.map((name) => recordIn(place, `deployments/local/${name}`).settings.netuid).sort()).toEqual([12, 51]);
});
