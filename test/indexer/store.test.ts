import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { toHex } from "viem";
import { describe, expect, test } from "vitest";
import { decodeLogs } from "../../src/indexer/decode.ts";
import { indexSource, openStore } from "../../src/indexer/index.ts";
import { runInserts } from "../../src/indexer/store/bulk.ts";
import { changesOf } from "../../src/indexer/store/changes.ts";
import { addGap, readGaps, removeGap } from "../../src/indexer/store/gaps.ts";
import { scratchFolder } from "../support/chain.ts";
import { databases, postgresDatabase, skipPostgres } from "../support/postgres.ts";
import { eventsOf, logOf, MD5, ODD_BYTES, rowsOf, storeAt } from "./support.ts";

const RAO = 10n ** 9n;
const account = `0x${"0a".repeat(20)}`;
const contract = `0x${"c0".repeat(20)}`;

const changed = (collateral, reclaimRequestId = 0n) => [
  "PositionChanged",
  { miner: account, executorUuid: MD5, collateral, pending: 0n, reclaimRequestId },
];

async function write(store, bodies) {
  const logs = bodies.map((body, index) => ({
    ...(Array.isArray(body) ? logOf(...body) : body),
    logIndex: toHex(index),
  }));
  const events = decodeLogs(logs, () => 7);
  await runInserts(store, changesOf(events, new Map(), false).inserts);
  return events;
}

describe.each(databases)("the store on $name", ({ create }) => {
  test("keeps and adds up amounts that a float cannot hold", async () => {
    const store = await storeAt(await create());
    const rao = 2n ** 54n + 1n;
    const deposit = ["Deposit", { account, amount: rao * RAO }];
    await write(store, [deposit, changed(rao * RAO), deposit, changed(2n * rao * RAO)]);
    const { rows } = await sql`select sum(amount_rao) as sum_rao, count(*) as count from events`.execute(store.db);
    expect(rows).toEqual([{ sum_rao: 2n * rao, count: 2 }]);
    expect(await rowsOf(store, "positions")).toMatchObject([{ collateral_rao: 2n * rao }]);
    expect(await rowsOf(store, "flows")).toMatchObject([{ deposited_rao: 2n * rao }]);
  });

  test("gives back exactly whatever upgraded code may log", async () => {
    const store = await storeAt(await create());
    const evidence = { url: ODD_BYTES, urlContentMd5Checksum: MD5 };
    const started = { reclaimRequestId: 1n, account, amount: RAO, expirationTime: 5n, ...evidence };
    const events = await write(
      store,
      [
        [["Deposit", { account, amount: 2n ** 256n - 1n }], changed(RAO)],
        [["Deposit", { account, amount: RAO + 1n }], changed(RAO)],
        [["Deposit", { account, amount: RAO }], changed(2n ** 64n * RAO)],
        [["Deposit", { account: contract, amount: RAO }], changed(RAO)],
        [["ReclaimProcessStarted", { ...started, expirationTime: 2n ** 64n - 1n }], changed(RAO, 1n)],
        [["ReclaimProcessStarted", started], changed(RAO, 2n)],
        [["Denied", { reclaimRequestId: 2n ** 200n, ...evidence }], changed(RAO, 2n ** 200n)],
        [["Denied", { reclaimRequestId: 3n, ...evidence, url: "0x" }], changed(RAO, 3n), changed(RAO)],
        [["Slashed", { account, amount: RAO, ...evidence }]],
        [{ ...logOf("UpgradesFrozen", {}), topics: [], data: ODD_BYTES }],
      ].flat(),
    );
    expect(await eventsOf(store)).toEqual(events);
    expect((await rowsOf(store, "events"))[0]).toMatchObject({
      amount_rao: null,
      args: expect.stringContaining(`"${2n ** 256n - 1n}"`),
    });
  });

  test("joins and splits gaps", async () => {
    const { db } = await storeAt(await create());
    const range = (fromBlock, toBlock) => ({ contract, fromBlock, toBlock });
    for (const gap of [range(1, 5), range(6, 9), range(20, 30)]) await addGap(db, gap);
    for (const served of [range(4, 5), range(9, 21)]) await removeGap(db, served);
    expect(await readGaps(db)).toEqual([range(1, 3), range(6, 8), range(22, 30)]);
  });

  test("is neither made nor changed when read-only, and refuses a newer schema", async () => {
    const location = await create();
    await expect(openStore(location, { readOnly: true })).rejects.toMatchObject({ code: "NoIndex" });
    const { db } = await storeAt(location);
    const reader = await storeAt(location, { readOnly: true });
    await expect(reader.db.deleteFrom("index_state").execute()).rejects.toThrow(/read-?only/);

    await db.updateTable("index_state").set({ format_version: 99 }).execute();
    await expect(indexSource(reader).then((source) => source.reach([]))).rejects.toMatchObject({ code: "NewerFormat" });
    for (const readOnly of [true, false]) {
      await expect(openStore(location, { readOnly })).rejects.toMatchObject({ code: "NewerFormat" });
    }
  });

  test("leaves another program's tables as they are", async () => {
    const location = await create();
    const { db } = await storeAt(location);
    for (const table of ["index_state", "contracts", "gaps"]) await db.schema.dropTable(table).execute();
    await expect(openStore(location)).rejects.toThrow(/events"? already exists/);
    await expect(db.selectFrom("index_state").selectAll().execute()).rejects.toThrow("index_state");
  });
});

describe("openStore", () => {
  test("refuses a path that is no database", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "notes.txt"), "Not a database. ".repeat(100));
    for (const path of ["notes.txt", "missing/index.db", "."]) {
      await expect(openStore(join(folder, path))).rejects.toMatchObject({ code: "BadDatabase" });
    }
  });

  test.skipIf(skipPostgres)("keeps a URL's own options, and stays read-only beside them", async () => {
    const location = `${await postgresDatabase()}?options=-c%20work_mem%3D5MB`;
    await storeAt(location);
    const { db } = await storeAt(location, { readOnly: true });
    expect((await sql`show work_mem`.execute(db)).rows).toEqual([{ work_mem: "5MB" }]);
    await expect(db.deleteFrom("index_state").execute()).rejects.toThrow("read-only");
  });

  test.skipIf(skipPostgres)("never shows a password", async () => {
    const url = new URL(await postgresDatabase());
    url.password = "hunter2";
    for (const location of [
      url.href,
      url.href.replace("postgres:", "mysql:"),
      url.href.replace("hunter2", "hunter2/x"),
    ]) {
      const error = await openStore(location).catch((thrown) => thrown);
      expect(error.code).toBe("BadDatabase");
      expect(`${error.stack} ${error.hint}`).not.toContain("hunter2");
    }
  });
});
