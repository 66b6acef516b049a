import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onLocalChain } from "./support/chain.ts";
import { runCommand } from "./support/command.ts";
import { countRequests } from "./support/counter.ts";
import type { Measurement } from "./support/measurement.ts";

const MAX_REQUESTS = 35;
const DEPOSIT = ["--executor-uuid", "72a1d228-3c8c-45cb-8b84-980071592589", "--amount-tao", "1.5"];

/** Each wallet starts with no EVM key, so that no step is skipped. */
export async function measure(): Promise<Measurement[]> {
  const walletsDirectory = await mkdtemp(join(tmpdir(), "surety-bench-"));
  try {
    return await onLocalChain(
      async ({ rpcUrl, folder }) => {
        async function setUp(role: string, args: string[], transactions: number): Promise<Measurement> {
          const [value, { stdout }] = await countRequests(rpcUrl, (RPC_URL) =>
            runCommand(folder, ["setup", role, "-w", role, "--netuid", "1", ...args, "--yes", "--json"], {
              RPC_URL,
              BT_WALLET_PATH: walletsDirectory,
              SURETY_PASSWORD: "a password for the benchmark",
            }),
          );
          const sent = JSON.parse(stdout).transactions.length;
          if (sent !== transactions) throw new Error(`setup ${role} sent ${sent} transactions, not ${transactions}.`);
          return {
            work: `setup ${role}, from a wallet with no EVM key`,
            value,
            unit: "requests",
            atMost: MAX_REQUESTS,
          };
        }
        return [await setUp("validator", [], 4), await setUp("miner", DEPOSIT, 3)];
      },
      { walletsDirectory },
    );
  } finally {
    await rm(walletsDirectory, { recursive: true, force: true });
  }
}
