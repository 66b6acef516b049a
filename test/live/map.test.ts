import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startLive } from "./support.ts";

test("Map: deploy, verify, set, sync, list, writers and history", async () => {
  const { folder, account, run } = await startLive();
  await run("deploy", "map", "--yes");
  expect(await run("verify")).toMatchObject({ verified: true });

  await run("map", "set", "--key", "OLD", "--value-hex", "00ff", "--yes");
  expect(await run("map", "get", "--key", "OLD")).toMatchObject({ found: true, valueHex: "0x00ff" });

  writeFileSync(join(folder, "settings.json"), '{"A": {"items": [{"value": 3.0}]}, "B": {"items": [{"value": "x"}]}}');
  const sync = () => run("map", "sync", "settings.json", "--prune", "--yes");
  expect((await sync()).transactions).toHaveLength(1);
  expect((await sync()).transactions).toEqual([]);
  expect((await run("map", "list")).entries).toMatchObject([
    { key: "A", value: "3.0" },
    { key: "B", value: '"x"' },
  ]);
  expect(await run("map", "get", "--key", "OLD")).toMatchObject({ found: false });

  await run("map", "writers", "add", account, "--yes");
  expect(await run("map", "writers")).toMatchObject({ owner: account, writers: [account] });
  expect((await run("map", "history")).writes.map(({ key }) => key)).toEqual(["OLD", "A", "B", "OLD"]);
});
