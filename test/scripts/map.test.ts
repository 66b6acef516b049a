import { describe, expect, it } from "vitest";
import { contentsOf, fileOf, startMap } from "../map/support.ts";
import { transact } from "../support/artifacts.ts";
import { miner, stranger, validator } from "../support/chain.ts";
import { run, save } from "./support.ts";

describe("surety map", () => {
  it("sets, gets and deletes, and tells a missing key from a failed read", async () => {
    const place = await startMap();
    const set = await run(place, "map set --key A --value True\u001b --yes");
    expect([set.code, set.stderr]).toEqual([0, expect.stringContaining("is not JSON")]);
    expect((await run(place, "map get --key A")).stdout).toBe("True\\u001b\n");
    expect((await run(place, "map delete --key A --yes")).stdout).toContain("Deleted A.");

    expect(await run(place, "map get --key A --json")).toMatchObject({ code: 0, json: { found: false, value: null } });
    const failed = await run(place, `map get --key A --contract-address ${stranger.address} --json`);
    expect([failed.code, Object.keys(failed.json)]).toEqual([1, ["error"]]);
  });

  it("shows a sync's difference, sends it once, and lists the result", async () => {
    const place = await startMap();
    await place.map.set(["A", "OLD"].map((key) => ({ key, value: "1" })));
    save(place, "a.json", fileOf({ A: 2, B: '"x"' }));
    save(place, "b.json", fileOf({ A: "3.0" }));

    const dry = await run(place, "map sync a.json b.json --prune --dry-run");
    expect(dry.stdout).toContain('~ A = 3.0 (was 1)\n+ B = "x"\n- OLD = 1\n');
    expect(await contentsOf(place.map)).toEqual({ A: "1", OLD: "1" });

    expect((await run(place, "map sync a.json b.json --yes --json")).json.transactions).toHaveLength(1);
    expect(await run(place, "map sync a.json b.json --json")).toMatchObject({
      code: 0,
      json: { changes: [], transactions: [], unchanged: ["A", "B"], kept: [{ key: "OLD" }] },
    });
    expect((await run(place, "map list")).stdout).toBe('A    3.0\nB    "x"\nOLD  1\n');
  });

  it("prints a call that adds a writer, and removes one", async () => {
    const place = await startMap();
    const { to, data } = (await run(place, `map writers add ${miner.address} --print-call --json`)).json;
    await transact(place, { to, data });
    expect((await run(place, "map writers --json")).json).toMatchObject({
      owner: validator.address,
      writers: [miner.address],
    });

    await run(place, `map writers remove ${miner.address} --yes`);
    expect((await place.map.roles()).writers).toEqual([]);
  });

  it("names the pruned part of the history, and fails unless gaps are allowed", async () => {
    const place = await startMap({ prune: 10 });
    await place.map.set({ key: "A", value: "1" });
    await place.rpc("hardhat_mine", "0x20");
    const [{ blockNumber }] = (await place.map.set({ key: "A", value: "2" })).transactions;

    const found = { writes: [{ value: "2" }], gaps: [{ fromBlock: place.deployedAt, toBlock: blockNumber - 10 }] };
    expect(await run(place, "map history --json")).toMatchObject({
      code: 3,
      json: { ...found, error: { code: "HistoryPruned" } },
    });
    expect(await run(place, "map history --allow-gaps")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("set A = 2"),
      stderr: expect.stringContaining(`pruned blocks ${place.deployedAt} to ${blockNumber - 10}`),
    });
  });
});
