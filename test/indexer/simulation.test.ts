// SURETY_SEEDS=17 replays one seed, and `npm run simulate` runs 500.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { scratchFolder } from "../support/chain.ts";
import { checkAgainstState, checkSchedule, comparable } from "./simulation/checks.ts";
import { recordHistory } from "./simulation/history.ts";
import { cleanRun, faults, faultyRun, limitedRun } from "./simulation/run.ts";

vi.mock("node:timers/promises", async (real) => (await import("./simulation/clock.ts")).timersOf(await real()));
vi.mock("../../src/chain/http.ts", async (real) => {
  const [{ post }, { network }] = [await real(), await import("./simulation/node.ts")];
  return { post: (...args) => (network.post ?? post)(...args) };
});
vi.mock("node:worker_threads", async (real) => ({
  ...(await real()),
  Worker: (await import("./simulation/database.ts")).SimulatedThread,
}));

const SEEDS_PER_HISTORY = 100;
const [first, last = first] = (process.env.SURETY_SEEDS ?? "0-5").split("-").map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, index) => first + index);
const historyOf = (seed) => Math.floor(seed / SEEDS_PER_HISTORY);

test.each([...new Set(seeds.map(historyOf))])(
  "through every fault, the index ends as a clean run and the contracts do: history %i",
  { timeout: 120_000 + 10_000 * Math.min(seeds.length, SEEDS_PER_HISTORY) },
  async (number) => {
    const folder = scratchFolder();
    const history = await recordHistory(number);
    const clean = comparable(await cleanRun(history, join(folder, "clean.db")));
    const limited = await limitedRun(history, join(folder, "limited.db"));
    expect(comparable(limited.tables)).toEqual(clean);
    expect(limited.notices.join()).toMatch(/Historical work rate limit exceeded.*Waiting/);

    const own = seeds.filter((seed) => historyOf(seed) === number);
    const totals = Object.fromEntries(faults.map((fault) => [fault, 0]));
    const failures = [];

    for (const seed of own) {
      const path = join(folder, `${seed}.db`);
      try {
        const { tables, fired } = await faultyRun(history, path, seed);
        expect(comparable(tables)).toEqual(clean);
        checkAgainstState(history.states[history.lastBlock], tables);
        checkSchedule(history, tables);
        expect(fired["memory exhausted"]).toBeUndefined();
        for (const fault of faults) totals[fault] += fired[fault];
      } catch (error) {
        if (seeds.length === 1) throw error;
        failures.push(`seed ${seed}: ${error.message}`);
      }
      for (const suffix of ["", "-wal", "-shm"]) rmSync(path + suffix, { force: true });
    }

    if (process.env.SURETY_SEEDS) console.log(`Seeds ${own[0]} to ${own.at(-1)}: ${JSON.stringify(totals)}`);
    expect(failures).toEqual([]);
    if (own.length > 5) expect(faults.filter((fault) => totals[fault] === 0)).toEqual([]);
  },
);
