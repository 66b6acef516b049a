import { describe, expect, it } from "vitest";
import { artifactOf, call, create } from "../support/artifacts.ts";
import { miner, startCollateral, stranger, uuid, validator } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { startProxy } from "../support/proxy.ts";

const deposit = ["deposit", "--executor-uuid", uuid(1), "--amount-tao", "1", "--yes", "--json"];

describe("surety verify", () => {
  it("prints a line for each check and the contract's terms, in three requests", async () => {
    const place = await startCollateral();
    const { rpcUrl, requests } = await startProxy(place.rpcUrl);
    const { code, stdout } = await surety({ ...place, rpcUrl }, [
      "verify",
      "--expected-trustee",
      validator.address,
      "--expected-netuid",
      "51",
    ]);

    expect(code).toBe(0);
    expect(stdout.match(/^passed +\w+/gm).map((line) => line.split(/ +/)[1])).toEqual([
      "proxy",
      "implementation",
      "origin",
      "history",
      "trustee",
      "netuid",
      "balance",
    ]);
    expect(stdout).toMatch(
      new RegExp(`Decision timeout +1h\nOwner +${validator.address}\nUpgrade delay +1d 2h\nScheduled upgrade +none`),
    );
    expect(requests).toHaveLength(3);
  });

  it("exits 1 when a check fails, and so does a deposit, which sends nothing", async () => {
    const place = await startCollateral();
    const expectation = ["--expected-trustee", stranger.address];
    const verified = await surety(place, ["verify", "--json", ...expectation]);
    const deposited = await surety(place, [...deposit, ...expectation], { key: miner });

    expect(verified).toMatchObject({ code: 1, json: { verified: false } });
    expect(deposited).toMatchObject({ code: 1, json: { error: { code: "NotVerified" } } });
    expect(await place.clientOf().positions()).toEqual([]);
  });

  it("stops a deposit into a contract that has run other code, unless told not to", async () => {
    const place = await startCollateral();
    const Thief = artifactOf("test/Thief");
    await place.clientOf().scheduleUpgrade({ implementation: await create(place, Thief), skipLayoutCheck: true });
    await place.skipTime(26 * 3600);
    await place.clientOf().executeUpgrade();
    await call(place, place.address, Thief, "upgradeToAndCall", [place.record.implementation, "0x"]);

    const refused = await surety(place, deposit, { key: miner });
    expect(refused).toMatchObject({
      code: 1,
      json: { error: { details: [expect.stringMatching(/^history failed/)] } },
    });
    const forced = await surety(place, [...deposit, "--skip-verify"], { key: miner });
    expect(forced).toMatchObject({ code: 0, json: { warnings: ["The contract was not verified."] } });
  });
});
