import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { parseTao, RAO } from "../../src/input/amount.ts";
import { scratchFolder } from "../support/chain.ts";
import { surety } from "../support/command.ts";
import { liveTarget } from "./preflight.ts";

export const EXISTENTIAL_DEPOSIT = 500n * RAO;

const SLOWEST_BLOCK_SECONDS = 12;

/** The user's node and key, with a scratch folder for the records and the journal. */
export async function startLive() {
  const { chain, rpcUrl, key } = await liveTarget();
  const folder = scratchFolder();
  const transactions = [];

  /** Runs a command that must succeed, and returns its JSON. */
  async function run(...args) {
    const { code, json, stdout } = await surety({ folder, rpcUrl }, [...args.map(String), "--json"], { key });
    expect(code, `surety ${args.join(" ")} printed ${stdout}`).toBe(0);
    transactions.push(...(json.transactions ?? []));
    console.log(`surety ${args.join(" ")}`, ...(json.transactions ?? []).map(({ hash }) => hash));
    return json;
  }

  /** Times a dry run and the chain's blocks, and returns ample seconds for one write to follow another. */
  async function secondsForAWrite(...dryRun) {
    const start = performance.now();
    const elapsed = () => (performance.now() - start) / 1000;
    const before = await chain.head();
    await run(...dryRun, "--dry-run");
    const commandSeconds = elapsed();

    await sleep(Math.max(0, 1000 * (1 - elapsed())));
    const blocks = (await chain.head()).number - before.number;
    const blockSeconds = blocks > 1 ? Math.min(elapsed() / (blocks - 1), SLOWEST_BLOCK_SECONDS) : SLOWEST_BLOCK_SECONDS;
    return Math.ceil(6 + 5 * commandSeconds + 6 * blockSeconds);
  }

  const feesPaid = () => transactions.reduce((sum, { feeTao }) => sum + parseTao(feeTao), 0n);
  return { chain, folder, account: key.address, run, secondsForAWrite, feesPaid };
}

/** Subtensor leaves the existential deposit out of a balance and rounds fees to whole rao. The local chain does not. */
export function expectBalance(actual: bigint, expected: bigint) {
  expect(actual).toBeGreaterThanOrEqual(expected - EXISTENTIAL_DEPOSIT);
  expect(actual).toBeLessThanOrEqual(expected + EXISTENTIAL_DEPOSIT);
}
