// What each release stored, opened by today's command on the chain where it was stored.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import Database from "libsql";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { version } from "../../src/generated/version.ts";
import { openStore } from "../../src/indexer/store/store.ts";
import { serve } from "../server/support.ts";
import { miner, validator } from "../support/chain.ts";
import { postgresDatabase, skipPostgres } from "../support/postgres.ts";
import { replayChain } from "./stored/chain.ts";
import { recordStoredFiles, sha256 } from "./stored/record.ts";
import { asLines, expectKept, isRecording, jsonOf, pathOf, releases } from "./support.ts";

const unzip = (release, name) => gunzipSync(readFileSync(pathOf(release, `stored/${name}.gz`))).toString();

async function restore(release: string) {
  const place = await replayChain(JSON.parse(unzip(release, "chain.json")));
  cpSync(pathOf(release, "stored/home"), place.folder, { recursive: true });
  const run = (line, options?) => jsonOf(place, line, options);
  return { ...place, run, notes: JSON.parse(readFileSync(pathOf(release, "stored/notes.json"), "utf8")) };
}

const databases = {
  async SQLite(_, { folder }) {
    const location = join(folder, "surety.db");
    const query = async (sql) => {
      const db = new Database(location);
      onTestFinished(() => void db.close());
      return db.prepare(sql).all();
    };
    return { location, query, listTables: "select name from sqlite_master where type in ('table', 'view')" };
  },
  async PostgreSQL(release) {
    const location = await postgresDatabase();
    const query = async (sql) => {
      const client = new pg.Client(location);
      await client.connect();
      return (await client.query(sql).finally(() => client.end())).rows;
    };
    await query(unzip(release, "postgres.sql"));
    return { location, query, listTables: "select table_name as name from information_schema.tables where table_schema = 'public'" };
  },
};

if (isRecording) test("record", { timeout: 600_000 }, recordStoredFiles);

describe.each(releases)("what %s stored", (release) => {
  test("its key files unlock, and its deployment record leads to the contract", async () => {
    const { run, notes } = await restore(release);
    for (const name of ["encrypted", "plain"]) {
      const shown = await run(`key show --unlock --keyfile keys/${name}.json`, { env: { SURETY_PASSWORD: notes.keys.password } });
      expect(shown).toMatchObject({ address: notes.keys.address, encrypted: name === "encrypted" });
    }
    expect(await run("status")).toMatchObject(notes.answers.status);
  });

  test("its pending transaction is sent as it was signed, and its finished ones are not sent again", async () => {
    const { run, notes } = await restore(release);
    for (const { line, byMiner, transactions } of notes.finishedWrites) {
      expect(await run(line, { key: byMiner ? miner : validator })).toMatchObject({ resumed: true, transactions });
    }
    expect(await run(notes.pendingWrite.line)).toMatchObject({ resumed: true, transactions: [{ hash: notes.pendingWrite.hash }] });
    expect([notes.answers.status, await run("status")].map((status) => status.totalCollateralTao)).toEqual(["9", "8.5"]);
  });

  test("its chunked and its compressed checkpoint read back whole", async () => {
    const { run, notes, folder } = await restore(release);
    expect(notes.checkpoints).toMatchObject([{ chunkCount: 2 }, { compressed: true }]);
    for (const checkpoint of notes.checkpoints) {
      await run(`checkpoint get ${checkpoint.id} --out copy --force`);
      expect(sha256(readFileSync(join(folder, "copy")))).toBe(checkpoint.sha256);
    }
  });

  test("its keeper does not raise an alert twice", async () => {
    const { run, notes } = await restore(release);
    expect((await run(notes.keeper, { key: miner })).alerts).toEqual([]);
  });

  for (const [name, open] of Object.entries(databases)) {
    test.skipIf(name === "PostgreSQL" && skipPostgres)(`its index in ${name} keeps every row, and goes on`, async () => {
      const place = await restore(release);
      const { run, notes } = place;
      const { location, query, listTables } = await open(release, place);
      // This one table holds the schema's version, which a migration changes.
      const tables = (await query(listTables)).map((table) => table.name).filter((table) => table !== "index_state");
      const readRows = () => Promise.all(tables.map((table) => query(`select * from ${table}`)));
      const before = await readRows();

      await (await openStore(location)).close();
      expect(await readRows()).toMatchObject(before);
      const stored = await run(`events --db ${location} --block-end ${notes.answers.status.block.number}`);
      expect(stored.events).toMatchObject(notes.answers.events.events);
      expect((await run(`tasks list --db ${location}`)).runs).toMatchObject([{ task: "t", state: "failed" }]);

      await run(notes.pendingWrite.line);
      await run(`index --once --reconcile --db ${location}`);
      expect((await run(`events --db ${location}`)).events).toEqual((await run("events")).events);
      expect(await query("select * from corrections")).toEqual([]);
    });
  }
});

test("the index keeps every table and column, and the server every metric", async () => {
  const store = await openStore((await databases.SQLite(version, await restore(version))).location);
  onTestFinished(() => store.close());
  const tables = await store.db.introspection.getTables();
  const columns = tables.flatMap((table) => table.columns.map((column) => `${table.name}.${column.name} is ${column.dataType.toLowerCase()}`));
  const metrics = await (await fetch(`${(await serve(store)).url}/metrics`)).text();

  expectKept("tables.txt", asLines(columns));
  expectKept("metrics.txt", asLines(metrics.match(/(?<=^# TYPE ).*/gm)));
});
