import { type ChildProcess, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { Meta, Page } from "../src/server/envelope.ts";
import type { Miner } from "../src/server/schemas.ts";
import { withNode } from "./index.ts";
import { contractOf, QUIET_MINER } from "./index-ledger.ts";
import type { Load, LoadResult } from "./serve-load.ts";
import { COMMAND, USER_NODE } from "./support/command.ts";
import { type Measurement, median } from "./support/measurement.ts";

/** A million logs. */
const BLOCKS = 10_000;
const ROUNDS = 5;
const ROUND_SECONDS = 2;
const CATCH_UP_LOAD_SECONDS = 30;
const PATIENCE_MS = 600_000;

interface Server {
  get<TBody extends { meta: Meta }>(path: string): Promise<TBody>;
  /** Waits until the route answers 200. */
  until(path: string): Promise<void>;
  load(load: Omit<Load, "port">): Promise<LoadResult>;
  stopLoad(): void;
}

export async function measure(): Promise<Measurement[]> {
  const folder = mkdtempSync(join(tmpdir(), "surety-bench-"));
  const clients = fork("bench/serve-load.ts");
  try {
    return await withNode(BLOCKS, 1, async (rpcUrl) => {
      const args = ["--rpc-url", rpcUrl, "--contract-address", contractOf(0)];
      const catchingUp = await withServer(folder, clients, args, measureCatchingUp);
      const steady = await withServer(folder, clients, args, measureSteady);
      return [
        ...steady.measurements,
        { work: "the server's peak memory", value: steady.megabytes, unit: "MB", atMost: 300 },
        ...catchingUp.measurements,
        { work: "its peak memory, over the whole catch-up", value: catchingUp.megabytes, unit: "MB", atMost: 300 },
      ];
    });
  } finally {
    clients.kill();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The load starts when the miner's first deposit is in the index, and ends early if the index catches up. */
async function measureCatchingUp(server: Server): Promise<Measurement[]> {
  const path = `/v1/miners/${QUIET_MINER.address}`;
  const block = async (): Promise<number> => (await server.get(path)).meta.blockNumber ?? 0;
  await server.until(path);
  const from = await block();
  const [[result, to]] = await Promise.all([
    server.load({ paths: [path], seconds: CATCH_UP_LOAD_SECONDS }).then(async (done) => [done, await block()] as const),
    server.until("/ready").then(server.stopLoad),
  ]);
  if (to <= from) throw new Error("The index did not advance under the load.");
  const note = `of ${result.requests} in ${result.seconds.toFixed(0)} s, from block ${from} to ${to}`;
  return [
    { work: "failed requests while catching up", value: result.failures, unit: "", atMost: 0, note },
    { work: "their 99th percentile", value: Math.round(result.p99Ms), unit: "ms" },
  ];
}

/** The routes take turns, so that each ratio is of neighbouring seconds. The indexer polls all the while. */
async function measureSteady(server: Server): Promise<Measurement[]> {
  await server.until("/ready");
  const { data, meta } = await server.get<Page<Miner>>(`/v1/miners?contract=${contractOf(0)}&limit=1000`);
  if (meta.blockNumber !== BLOCKS || data.length < 256) throw new Error("The index is not complete.");

  const paths = data.map(({ address }) => `/v1/miners/${address}`);
  const rounds = { health: [] as LoadResult[], miner: [] as LoadResult[], uncached: [] as LoadResult[] };
  for (let round = 0; round < ROUNDS; round++) {
    rounds.health.push(await server.load({ paths: ["/health"], seconds: ROUND_SECONDS }));
    rounds.miner.push(await server.load({ paths, seconds: ROUND_SECONDS }));
    rounds.uncached.push(await server.load({ paths, seconds: ROUND_SECONDS, isUncached: true }));
  }

  const ratesOf = (results: LoadResult[]): number[] => results.map(({ requests, seconds }) => requests / seconds);
  const health = ratesOf(rounds.health);
  const againstHealth = (rates: number[]): Pick<Measurement, "value" | "unit" | "note"> => ({
    value: median(rates.map((rate, round) => rate / (health[round] as number))),
    unit: "× /health",
    note: `${median(rates).toFixed(0)} against ${median(health).toFixed(0)} a second`,
  });
  const failures = Object.values(rounds).flatMap((results) => results.map((result) => result.failures));
  return [
    { work: `a miner's route, for ${data.length} miners`, ...againstHealth(ratesOf(rounds.miner)), atLeast: 0.25 },
    { work: "the same, with no answer kept", ...againstHealth(ratesOf(rounds.uncached)) },
    { work: "failed requests", value: failures.reduce((sum, count) => sum + count), unit: "", atMost: 0 },
  ];
}

async function withServer(
  folder: string,
  clients: ChildProcess,
  args: string[],
  work: (server: Server) => Promise<Measurement[]>,
): Promise<{ measurements: Measurement[]; megabytes: number }> {
  const command = ["--require", resolve("bench/support/peak-memory.cjs"), COMMAND, "serve", "--port", "0", "--json"];
  const child = spawn(USER_NODE, [...command, ...args], {
    cwd: folder,
    env: { HOME: folder },
    stdio: ["ignore", "pipe", "inherit", "pipe"],
  });
  const kibibytes = text(child.stdio[3] as Readable);
  const signal = AbortSignal.timeout(PATIENCE_MS);
  try {
    const { url } = JSON.parse(String(await once(child.stdout as Readable, "data", { signal })));
    const measurements = await work({
      get: async (path) => (await fetch(url + path, { signal })).json() as never,
      async until(path) {
        while (!(await fetch(url + path, { method: "HEAD", signal })).ok) await sleep(100);
      },
      async load(load) {
        clients.send({ ...load, port: Number(new URL(url).port) });
        return (await once(clients, "message", { signal }))[0];
      },
      stopLoad: () => clients.send("stop"),
    });
    child.kill();
    return { measurements, megabytes: Math.round((Number.parseInt(await kibibytes, 10) * 1024) / 1e6) };
  } finally {
    child.kill("SIGKILL");
  }
}
