import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { sql } from "kysely";
import { keccak256, toHex } from "viem";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { encodeManifest } from "../../src/checkpoint/manifest.ts";
import { CheckpointClient } from "../../src/index.ts";
import { openStore } from "../../src/indexer/index.ts";
import { uuidToBytes } from "../../src/input/identifiers.ts";
import { startServer } from "../../src/server/server.ts";
import { indexerOn, MD5, ODD_BYTES, playStory, startWorld, storeAt, TAO } from "../indexer/support.ts";
import { miner, otherMiner, stranger, uuid, validator } from "../support/chain.ts";
import { postgresDatabase, skipPostgres } from "../support/postgres.ts";
import { askPython, serve, skipPython } from "./support.ts";

const PAGE = "<script>alert(1)</script>".repeat(100);
const EVIDENCE = { url: null, urlHex: ODD_BYTES, md5: MD5 };
const folder = mkdtempSync(join(tmpdir(), "surety-test-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
if (skipPython) console.warn("python3 is not installed, so the test of examples/eligible.py is skipped.");

/** The usual story, a rival's 1 TAO on the first executor, and a fifth request. The chain ends with the first test. */
async function buildIndexes() {
  const world = await startWorld();
  await playStory(world);
  await world.call(otherMiner, "deposit", [validator.address, uuidToBytes(uuid(1))], { value: TAO });
  await world.reclaim(1, 1n);
  await world.set("0x62", "0x63");
  const client = new CheckpointClient(world.chain, world.checkpoint.address, world.senderOf(miner));
  const [page] = (await client.put(PAGE, { compress: true })).results;
  const wallets = Object.fromEntries((await world.devnet.wallets()).map((wallet) => [wallet.name, wallet]));
  const links = [
    { uid: wallets.miner.uid, address: miner.address },
    { uid: wallets.validator.uid, address: validator.address },
  ];
  await world.rpc("devnet_setAssociations", 1, links);

  const locations = {
    SQLite: join(folder, "index.db"),
    ...(!skipPostgres && { PostgreSQL: await postgresDatabase() }),
  };
  for (const location of Object.values(locations)) {
    const store = await storeAt(location);
    await (await indexerOn(world.rpcUrl, store, { contracts: world.contracts, withoutHotkeys: false })).catchUp();
  }
  const hotkeyOf = (name) => ({ netuid: 1, uid: wallets[name].uid, hotkey: wallets[name].hotkey.address });
  return { locations, page, hotkeyOf, address: world.address, map: world.map.address, head: await world.head() };
}

let indexes: ReturnType<typeof buildIndexes> | undefined;
async function start(database = "SQLite", options = {}) {
  indexes ??= buildIndexes();
  const built = await indexes;
  const location = built.locations[database];
  const server = await serve(await storeAt(location, { readOnly: true }), options);

  /** Changes the shared index as an indexer would, until the test ends. */
  const alter = async (change, undo) => {
    const store = await storeAt(location);
    const apply = async (statement) => {
      await sql.raw(statement).execute(store.db);
      await sql`update index_state set revision = revision + 1`.execute(store.db);
    };
    onTestFinished(() => apply(undo));
    await apply(change);
  };
  return { ...built, ...server, location, alter };
}

describe.each(skipPostgres ? ["SQLite"] : ["SQLite", "PostgreSQL"])("the API on %s", (database) => {
  test("tells the story", async () => {
    const { get, address, map, head, hotkeyOf } = await start(database);
    const data = async (path) => (await get(`/v1/${path}`)).data;
    const hotkeys = [hotkeyOf("miner")];
    const sums = { totalCollateralTao: "9", pendingTao: "4", minerCount: 2, positionCount: 2, openReclaimCount: 2 };

    const open = await data("reclaims?outcome=open");
    expect(open).toMatchObject([
      { reclaimRequestId: 4, amountTao: "3", hotkeys, opened: { evidence: EVIDENCE }, closed: null },
      { reclaimRequestId: 5 },
    ]);
    expect(await get("/v1/subnet")).toMatchObject({
      data: { ...sums, netuids: [1], slashedTao: "2", nextDenyTimeout: open[1].denyTimeout },
      meta: { blockNumber: head, stale: false, hasFullHistory: true },
    });
    expect(await data("reclaims?outcome=denied")).toMatchObject([{ paidTao: null, closed: { evidence: EVIDENCE } }]);
    expect((await data("totals")).map((point) => point.totalCollateralTao)).toEqual(["10", "12", "10", "8", "9", "9"]);
    expect((await data("totals?points=2")).map((point) => point.totalCollateralTao)).toEqual(["10", "9"]);
    expect(await data(`totals?fromTime=${open[1].opened.blockTime}`)).toHaveLength(2);
    expect(await data(`contracts/${address}`)).toMatchObject({
      verified: true,
      collateral: { ...sums, trustee: validator.address, validator: hotkeyOf("validator"), decisionTimeout: 3600 },
    });
    expect(await data("miners")).toMatchObject([{ address: miner.address, hotkeys }, { collateralTao: "1" }]);
    expect(await data(`miners/${miner.address.toLowerCase()}`)).toMatchObject({
      collateralTao: "8",
      contracts: [{ contract: address, pendingTao: "4", positionCount: 1 }],
    });
    expect(await data(`positions?miner=${otherMiner.address}`)).toMatchObject([
      { executorUuid: uuid(1), freeTao: "1" },
    ]);
    expect(await data("slashes")).toMatchObject([{ amountTao: "2", hotkeys, evidence: EVIDENCE }]);
    expect(await data("events?event=Denied,slashed&order=newest")).toMatchObject([
      { event: "Slashed", args: { amountTao: "2" } },
      { event: "Denied" },
    ]);
    expect(await data(`events?event=${Array(1500).fill("Denied")}`)).toHaveLength(1);
    expect(await data(`events?contract=${map}&miner=${miner.address}`)).toEqual([]);
    expect(await data(`map-entries?rawKey=${keccak256(ODD_BYTES)}`)).toMatchObject([{ key: null, keyHex: ODD_BYTES }]);
    expect(await data("map-entries?key=b")).toMatchObject([{ contract: map, value: "c" }]);
    expect(await data("ranking")).toMatchObject({ uids: [hotkeys[0].uid], weights: [1], history: "complete" });
    expect(await data(`ranking/miners?miner=${otherMiner.address}`)).toMatchObject([{ reason: "NoHotkey" }]);

    const found = async (q) => (await data(`search?q=${q}`)).miners.map((each) => each.address);
    for (const q of [hotkeys[0].hotkey, hotkeys[0].uid, miner.address]) expect(await found(q)).toEqual([miner.address]);
    expect(await found(uuid(1))).toEqual([miner.address, otherMiner.address]);
    expect(await data(`search?q=${hotkeyOf("validator").uid}`)).toMatchObject({ miners: [], contracts: [address] });
  });

  test("answers as its OpenAPI document says, and pages without losing or repeating a row", async () => {
    const { get, address, alter } = await start(database);
    const rows = [1, 2].map((uid) => `(1, ${uid}, 'hotkey', '${address.toLowerCase()}', '[]')`);
    await alter(`insert into announcements values ${rows}`, "delete from announcements");
    await alter(
      "update contracts set upgrade_implementation = address, upgrade_ready_at = 1, upgrade_expires_at = 2",
      "update contracts set upgrade_implementation = null",
    );
    const { paths, components } = await get("/openapi.json");
    const check = ({ content }, { status, headers, ...body }) => {
      const schema = JSON.stringify({ ...content["application/json"].schema, $defs: components.schemas });
      z.fromJSONSchema(JSON.parse(schema.replaceAll("#/components/schemas/", "#/$defs/"))).parse(body);
    };

    const manual = readFileSync("docs/api.md", "utf8");
    for (const [template, { get: operation }] of Object.entries(paths)) {
      expect(manual).toContain(`\`${template}\``);
      const path = template.replace("{contract}", address).replace("{miner}", miner.address);
      check(operation.responses.default, await get(`${path}?nonsense=1`));
      if (path.includes("{id}")) continue;
      const whole = await get(path === "/v1/search" ? `${path}?q=${miner.address}` : path);
      check(operation.responses[200], whole);
      expect(() => check(operation.responses[200], { ...whole, data: [{}] })).toThrow();
      if (whole.next === undefined) continue;

      const limit = path === "/v1/events" ? 7 : 1;
      const paged = [];
      for (let after = ""; after !== null; ) {
        const page = await get(`${path}?limit=${limit}${after}`);
        paged.push(...page.data);
        after = page.next && `&after=${page.next}`;
      }
      expect(paged.length, path).toBeGreaterThan(path === "/v1/slashes" ? 0 : limit);
      expect([paged, whole.next], path).toEqual([whole.data, null]);
    }
  });

  test("leaves a contract that fails verification out of the sums, whatever it claims", async () => {
    const { get, address, alter } = await start(database);
    expect((await get("/v1/subnet")).data.totalCollateralTao).toBe("9");
    const lies = Array.from(
      { length: 200 },
      (_, n) =>
        `('${address.toLowerCase()}', '${stranger.address.toLowerCase()}', '${uuid(n)}', ${7n * 10n ** 16n}, 0)`,
    );
    await alter(`insert into positions values ${lies}`, "delete from positions where collateral_rao > 1e16");
    await alter(
      "update contracts set verified = 0, changed_block = changed_block + 999 where kind = 'collateral'",
      "update contracts set verified = 1, changed_block = changed_block - 999 where kind = 'collateral'",
    );
    expect(await get("/v1/subnet")).toMatchObject({
      data: { totalCollateralTao: "0", unverifiedCollateralTao: "14000000009" },
      meta: { stale: false },
    });
    expect((await get("/v1/miners")).data).toEqual([]);
    expect(await get(`/v1/contracts/${address}`)).toMatchObject({
      data: { verified: false, collateral: { validator: null } },
      meta: { staleReason: "unreconciled" },
    });
    expect(await get("/v1/ranking")).toMatchObject({ status: 503, error: { code: "IndexNotReady" } });
  });

  test("gives a checkpoint only as a download, and only if it is what its manifest says", async () => {
    const { url, get, page, head, location } = await start(database);
    const response = await fetch(`${url}/v1/checkpoints/${page.id}/data`);
    expect([page.compressed, await response.text()]).toEqual([true, PAGE]);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-type": "application/octet-stream",
      "content-disposition": `attachment; filename="${page.id}.bin"`,
      "content-security-policy": expect.stringContaining("sandbox"),
      "x-content-type-options": "nosniff",
      "surety-block-number": String(head),
    });

    const { db } = await storeAt(location);
    onTestFinished(() => db.deleteFrom("checkpoints").where("block_number", "=", 0).execute());
    const row = await db.selectFrom("checkpoints").selectAll().executeTakeFirstOrThrow();
    const put = async (n, kind, data) => {
      const transaction_hash = toHex(n, { size: 32 });
      const values = { ...row, block_number: 0, log_index: n, transaction_hash, kind, data };
      await db.insertInto("checkpoints").values(values).execute();
      return transaction_hash;
    };
    const [a, b] = [await put(1, "chunk", Buffer.from("ab")), await put(2, "chunk", Buffer.from("c"))];
    const manifest = { size: 3, contentHash: keccak256(toHex("abc")), compressed: false };
    const pathOf = async (n, body) =>
      `/v1/checkpoints/${await put(n, "manifest", encodeManifest({ ...manifest, body }))}/data`;
    expect(await (await fetch(url + (await pathOf(3, [a, b])))).text()).toBe("abc");
    expect((await get(await pathOf(4, [b, a]))).status).toBe(422);
    expect((await get(await pathOf(5, [a, a]))).error.message).toMatch(/more than it declares/);
    expect((await get(await pathOf(6, [page.id]))).status).toBe(404);
  });

  test("says when it is behind or has gaps, in answers, readiness and metrics", async () => {
    const { url, get, address, alter } = await start(database);
    const metrics = async () => (await fetch(`${url}/metrics`)).text();
    expect((await get("/ready")).status).toBe(200);
    expect(await metrics()).toContain(`surety_total_collateral_tao{contract="${address}"} 9\n`);
    const { nextDenyTimeout } = (await get("/v1/subnet")).data;
    expect(await metrics()).toContain(`deny_timeout_timestamp_seconds{contract="${address}"} ${nextDenyTimeout}\n`);
    expect((await get("/v1/miners")).meta).toMatchObject({ stale: false, hasFullHistory: true });

    await alter(`insert into gaps values ('${address.toLowerCase()}', 5, 7)`, "delete from gaps");
    await alter(
      "update index_state set finalized_block = finalized_block + 6, node_errors = 2",
      "update index_state set finalized_block = finalized_block - 6, node_errors = 0",
    );
    await alter(
      "insert into task_runs values ('1', 'strange', 1, null, null, '{}', 'failed', 1, '[]', 0, null, null)",
      "delete from task_runs",
    );
    expect((await get("/v1/miners")).meta).toMatchObject({ stale: true, staleReason: "behind", hasFullHistory: false });
    expect([(await get("/ready")).status, (await get("/health")).status]).toEqual([503, 200]);
    const lines = [
      "lag_blocks 6",
      "node_errors_total 2",
      'task_runs{state="failed"} 1',
      "corrections_total 0",
      `gap_blocks{contract="${address}"} 3`,
    ];
    for (const line of lines) expect(await metrics()).toContain(`\nsurety_${line}\n`);
  });
});

describe("the server", () => {
  test("names every bad parameter", async () => {
    const { get } = await start();
    const named = async (path) => {
      const { status, error } = await get(`/v1/${path}`);
      return [status, ...error.parameters.map(({ name }) => name).sort()].join(" ");
    };
    expect(await named("reclaims?limit=101&miner=0x1&outcome=';--&after=1&minre=2")).toBe(
      "400 after limit miner minre outcome",
    );
    expect(await named("miners/%ff?limit=1")).toBe("400 limit miner");
    expect(await named("miners?limit=1&limit=2&after=99999999999999999999_0x")).toBe("400 after limit");
    expect(await named("events?fromBlock=2&toBlock=1")).toBe("400 fromBlock");
    expect([await named("search"), await named("search?q=%00")]).toEqual(["400 q", "400 q"]);
  });

  test("refuses in JSON what it lacks, any write, and a foreign name", async () => {
    const { url, get, head } = await start("SQLite", { allowedHosts: ["Surety.example"] });
    expect(await get("/v2/miners")).toMatchObject({ status: 404, error: { code: "NotFound" } });
    for (const path of ["miners/", "contracts/", "slashes?contract="]) {
      expect(await get(`/v1/${path}${stranger.address}`)).toMatchObject({ status: 404, meta: { blockNumber: head } });
    }
    const post = await get("/v1/miners", { method: "POST", body: "{}" });
    expect([post.status, post.headers.get("allow"), post.headers.get("x-frame-options")]).toEqual([
      405,
      "GET, HEAD",
      "DENY",
    ]);

    const plain = await start();
    const codeFor = (at, host) =>
      new Promise((done) => request(`${at}/health`, { headers: { host } }, (answer) => done(json(answer))).end()).then(
        ({ error }) => error?.code,
      );
    for (const host of ["surety.example", "127.0.0.1.example", "localhost.example:80"]) {
      expect(await codeFor(plain.url, host)).toBe("ForeignHost");
    }
    for (const host of ["surety.example:443", "LOCALHOST:1", "[::1]"]) expect(await codeFor(url, host)).toBeUndefined();
    await expect(startServer({ store: {}, port: Number(new URL(url).port) })).rejects.toThrow(/EADDRINUSE/);
  });

  test("names no executor only in miner scope, as `surety status` does", async () => {
    const { get, alter, address } = await start();
    const zero = "00000000-0000-0000-0000-000000000000";
    const row = `('${address.toLowerCase()}', '${stranger.address.toLowerCase()}', '${zero}', 1, 0)`;
    await alter(`insert into positions values ${row}`, `delete from positions where executor_uuid = '${zero}'`);
    const executor = async () => (await get(`/v1/positions?miner=${stranger.address}`)).data[0].executorUuid;
    expect(await executor()).toBe(zero);
    await alter("update contracts set scope = 'miner'", "update contracts set scope = 'executor'");
    expect(await executor()).toBeNull();
  });

  test("goes stale by the clock alone, even for an answer that it has kept", async () => {
    const { get, alter } = await start();
    const reason = async () => (await get("/v1/subnet")).meta.staleReason;
    expect([await reason(), await reason()]).toEqual([null, null]);
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 3601_000 });
    onTestFinished(() => vi.useRealTimers());
    expect(await reason()).toBe("silent");

    vi.useRealTimers();
    // Two hours are too long for a public chain, and a day for any.
    const now = Math.floor(Date.now() / 1000);
    for (const [identity, age, expected] of [
      ["42", 7200, "halted"],
      ["local", 7200, null],
      ["local", 99_999, "halted"],
    ]) {
      await alter(
        `update index_state set chain_identity = '${identity}', cursor_time = ${now - age}`,
        `update index_state set chain_identity = 'local', cursor_time = ${now}`,
      );
      expect(await reason()).toBe(expected);
    }
  });

  test("fails, and tells only its log why, when the database does", async () => {
    const { location } = await start();
    const [store, onError] = [await openStore(location, { readOnly: true }), vi.fn()];
    const { get } = await serve(store, { onError });
    expect((await get("/v1/miners")).status).toBe(200);
    await store.close();
    for (const path of ["/v1/miners", "/ready"]) {
      expect(await get(path)).toMatchObject({ status: 503, error: { message: "The server could not answer." } });
    }
    expect(onError).toHaveBeenCalledTimes(2);
  });

  test.skipIf(skipPython)("answers examples/eligible.py, which takes no failure for a no", async () => {
    let policy = {};
    const { url, hotkeyOf, alter } = await start("SQLite", { policy: async () => policy });
    const ask = (who = hotkeyOf("miner").hotkey) => askPython(url, uuid(1), who);
    expect(await ask()).toEqual([0, "Eligible."]);
    expect(await ask(stranger.address)).toEqual([1, "Not eligible. The miner has no such executor."]);
    policy = { minPerExecutor: 5n * TAO };
    expect(await ask()).toEqual([1, expect.stringMatching(/^Not eligible. The executor has 4 TAO/)]);

    expect(await ask("nobody")).toEqual([2, expect.stringContaining("HTTP 400")]);
    await alter(
      "update index_state set checked_at = checked_at - 9999",
      "update index_state set checked_at = checked_at + 9999",
    );
    expect(await ask()).toEqual([2, "No answer: the index is stale (silent)"]);
  });
});
