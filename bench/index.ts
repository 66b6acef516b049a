import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { connect } from "../src/chain/chain.ts";
import { queryEvents } from "../src/indexer/events/page.ts";
import { Indexer, openStore } from "../src/indexer/index.ts";
import { findPostgres, startPostgres } from "../test/support/postgres-server.ts";
import { contractOf, LOGS_PER_BLOCK, QUIET_MINER } from "./index-ledger.ts";
import { measureYear } from "./index-year.ts";
import { type CommandRun, runCommand, runScript } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import { type Measurement, median } from "./support/measurement.ts";

const [FEW_BLOCKS, MANY_BLOCKS] = [1000, 10_000];
const UNCAPPED_BLOCKS = 3000;
const ROUNDS = 5;
const QUERIES = 200;
const CONTRACTS = 64;
/** Twenty minutes of mainnet, in which the indexer looks twice at each block and reconciles twice. */
const [FOLLOWED_BLOCKS, POLLS_PER_BLOCK, SECONDS_PER_BLOCK] = [100, 2, 12];

export async function measure(): Promise<Measurement[]> {
  const folder = mkdtempSync(join(tmpdir(), "surety-bench-"));
  try {
    return [...(await measureCatchingUp(folder)), await measureFollowing(folder), ...(await measureYear())];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Every time is the processor time of a whole process: for the command, start-up, block times and reconciliation included. */
async function measureCatchingUp(folder: string): Promise<Measurement[]> {
  const [few, many] = [join(folder, "0.db"), join(folder, "many.db")];
  const times = { bare: [] as number[], sqlite: [] as number[], postgres: [] as number[] };
  const postgres = findPostgres() ? await startPostgres({ durable: true }) : undefined;
  await withNode(FEW_BLOCKS, 1, async (rpcUrl) => {
    for (let round = 0; round < ROUNDS; round++) {
      times.bare.push(await bareFetch(folder, rpcUrl));
      times.sqlite.push((await index(folder, rpcUrl, join(folder, `${round}.db`), FEW_BLOCKS)).processorSeconds);
      if (postgres)
        times.postgres.push(
          (await index(folder, rpcUrl, await postgres.createDatabase(), FEW_BLOCKS)).processorSeconds,
        );
    }
  }).finally(() => postgres?.stop());
  const large = await withNode(MANY_BLOCKS, 1, (rpcUrl) => index(folder, rpcUrl, many, MANY_BLOCKS));
  const uncapped = await withNode(
    UNCAPPED_BLOCKS,
    1,
    (rpcUrl) => index(folder, rpcUrl, join(folder, "uncapped.db"), UNCAPPED_BLOCKS),
    Infinity,
  );
  const [fewMs = 0, manyMs = 0] = await timeMinerQuery([few, many]);

  const againstBare = (seconds: number[]): Pick<Measurement, "value" | "unit" | "note"> => ({
    value: median(seconds.map((each, round) => each / (times.bare[round] as number))),
    unit: "× a bare fetch",
    note: `${median(seconds).toFixed(2)} s against ${median(times.bare).toFixed(2)} s`,
  });
  return [
    { work: "100,000 logs into SQLite", ...againstBare(times.sqlite), atMost: 2.5 },
    ...(postgres ? [{ work: "100,000 logs into PostgreSQL", ...againstBare(times.postgres) }] : []),
    {
      work: "1,000,000 logs into SQLite",
      value: large.processorSeconds / median(times.sqlite),
      unit: "× as long",
      atMost: 11,
      note: `${large.processorSeconds.toFixed(1)} s`,
    },
    { work: "its peak memory", value: Math.round(large.megabytes), unit: "MB", atMost: 300 },
    {
      work: "300,000 logs from a node with no cap on results",
      value: Math.round(uncapped.megabytes),
      unit: "MB",
      atMost: 300,
    },
    {
      work: `one miner's ${QUIET_MINER.events} deposits out of 1,000,000 logs`,
      value: manyMs / fewMs,
      unit: "× as long",
      atMost: 2,
      note: `${manyMs.toFixed(2)} ms against ${fewMs.toFixed(2)} ms`,
    },
  ];
}

/** Requests are counted, and the clock is not waited for. */
function measureFollowing(folder: string): Promise<Measurement> {
  return withNode(CONTRACTS + FOLLOWED_BLOCKS, CONTRACTS, async (nodeUrl) => {
    const control = await connect({ rpcUrl: nodeUrl });
    const store = await openStore(join(folder, "following.db"));
    const contracts = Array.from({ length: CONTRACTS }, (_, each) => ({ address: contractOf(each), blockNumber: 1 }));
    await (await Indexer.open(control, store, { contracts })).catchUp();

    const [requests, status] = await countRequests(nodeUrl, async (rpcUrl) => {
      const indexer = await Indexer.open(await connect({ rpcUrl }), store);
      for (let block = 1; block <= FOLLOWED_BLOCKS; block++) {
        await control.transport.request("bench_mine");
        for (let poll = 0; poll < POLLS_PER_BLOCK; poll++) await indexer.step();
      }
      return indexer.status();
    }).finally(() => store.close());
    if (
      status.corrections > 0 ||
      status.contracts.some((each) => each.reconciledBlock !== CONTRACTS + FOLLOWED_BLOCKS)
    ) {
      throw new Error("The contracts were not all reconciled, or did not agree with their logs.");
    }
    return {
      work: `following ${CONTRACTS} contracts`,
      value: requests / (FOLLOWED_BLOCKS * SECONDS_PER_BLOCK),
      unit: "requests a second",
      atMost: 1,
      note: `${requests} in ${FOLLOWED_BLOCKS} blocks`,
    };
  });
}

export async function withNode<T>(
  blocks: number,
  contracts: number,
  work: (rpcUrl: string) => Promise<T>,
  maxLogs: number = 10_000,
): Promise<T> {
  const node = fork("bench/index-node.ts", [blocks, contracts, maxLogs].map(String));
  try {
    const [port] = await once(node, "message");
    return await work(`http://127.0.0.1:${port}`);
  } finally {
    node.kill();
  }
}

async function bareFetch(folder: string, rpcUrl: string): Promise<number> {
  const run = await runScript(resolve("bench/support/bare-fetch.mjs"), folder, [rpcUrl, String(FEW_BLOCKS)]);
  if (Number(run.stdout) !== FEW_BLOCKS * LOGS_PER_BLOCK) throw new Error(`The bare fetch got ${run.stdout} logs.`);
  return run.processorSeconds;
}

/** The run counts only if it stored every log, and its tables agreed with the node's state. */
async function index(folder: string, rpcUrl: string, db: string, blocks: number): Promise<CommandRun> {
  const run = await runCommand(folder, [
    "index",
    "--once",
    "--json",
    "--rpc-url",
    rpcUrl,
    "--db",
    db,
    "--contract-address",
    contractOf(0),
  ]);
  const { corrections, contracts } = JSON.parse(run.stdout);
  const store = await openStore(db, { readOnly: true });
  const { rows } = await store.db
    .selectFrom("events")
    .select(({ fn }) => fn.countAll<number>().as("rows"))
    .executeTakeFirstOrThrow()
    .finally(() => store.close());
  if (2 * rows !== blocks * LOGS_PER_BLOCK || corrections !== 0 || contracts[0].reconciledBlock !== blocks) {
    throw new Error(`The index is wrong: ${rows} rows, and ${run.stdout}`);
  }
  return run;
}

/** The median in milliseconds for each database, of queries that take turns. */
async function timeMinerQuery(paths: string[]): Promise<number[]> {
  const runs = await Promise.all(
    paths.map(async (path) => ({ store: await openStore(path, { readOnly: true }), times: [] as number[] })),
  );
  for (let query = 0; query < QUERIES; query++) {
    for (const { store, times } of runs) {
      const start = performance.now();
      const { events } = await queryEvents(store, { miner: QUIET_MINER.address }, { limit: 1000 });
      if (events.length !== 2 * QUIET_MINER.events) throw new Error(`The miner has ${events.length} events.`);
      times.push(performance.now() - start);
    }
  }
  await Promise.all(runs.map(({ store }) => store.close()));
  return runs.map(({ times }) => median(times));
}
