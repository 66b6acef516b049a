import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { miner, uuid } from "../support/chain.ts";
import { databases } from "../support/postgres.ts";
import { indexerOn, playStory, startWorld, storeAt } from "./support.ts";

const page = readFileSync("docs/indexer.md", "utf8");
const examples = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map(([, code]) => code);
const hasPython = spawnSync("python3", ["-c", "import sqlite3"]).status === 0;

async function indexed(locationIn) {
  const world = await startWorld();
  await playStory(world);
  const store = await storeAt(await locationIn(world.folder));
  await (await indexerOn(world.rpcUrl, store, { contracts: world.contracts })).catchUp();
  return { ...world, store };
}

describe("docs/indexer.md", () => {
  test.each(databases)("has queries that find rows in $name, and names every column", async ({ create }) => {
    const { store } = await indexed(create);
    const link = {
      netuid: 1,
      hotkey: "5Hot",
      uid: 2,
      h160: miner.address.toLowerCase(),
      status: "linked",
      from_block: 1,
    };
    await store.db.insertInto("hotkey_links").values(link).execute();
    expect(examples("sql").length).toBeGreaterThan(3);
    for (const query of examples("sql")) expect((await sql.raw(query).execute(store.db)).rows, query).not.toEqual([]);

    if (store.dialect === "sqlite") return;
    const described = (await store.db.introspection.getTables()).filter(({ name }) => !name.startsWith("task"));
    for (const { name, columns } of described) {
      const section = page.split(`### \`${name}\`\n`)[1]?.split("\n#")[0];
      for (const column of columns) expect(section, name).toContain(`\`${column.name}\``);
    }
  });

  test.skipIf(!hasPython)("has a Python example that runs", async () => {
    const { folder } = await indexed((place) => join(place, "surety.db"));
    const output = execFileSync("python3", ["-c", examples("python")[0]], { cwd: folder, encoding: "utf8" });
    expect(output).toBe(`${miner.address.toLowerCase()} ${uuid(1)} 5 TAO\n`);
  });
});
