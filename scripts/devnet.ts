import type { Command } from "commander";
import { startDevnet } from "../src/devnet/index.ts";
import { parseDurationMs } from "../src/input/duration.ts";
import { parseInteger } from "../src/input/identifiers.ts";
import { addExample, addOutputOptions, type OutputFlags, parsed } from "./common/options.ts";
import { facts, print, printJson, table } from "./common/output.ts";

const DEFAULT_PORT = 9944;
const ACCOUNTS_SHOWN = 5;

interface Flags extends OutputFlags {
  port?: number;
  blockTime?: number;
  finalityLag?: number;
  prune?: number;
  rateLimit?: number;
}

export function define(command: Command): void {
  command
    .addOption(
      parsed("--port <number>", `0 picks a free one (default: ${DEFAULT_PORT})`, (text) =>
        parseInteger(text, 0, 65_535),
      ),
    )
    .addOption(parsed("--block-time <duration>", "mine at this interval, not on each transaction", parseDurationMs))
    .addOption(parsed("--finality-lag <blocks>", "keep the finalized block this far behind the head", parseInteger))
    .addOption(parsed("--prune <blocks>", "forget all but this many blocks", parseInteger))
    .addOption(parsed("--rate-limit <number>", "answer 429 beyond this many requests a second", parseInteger));
  addExample(command, "devnet", "devnet --block-time 12s --finality-lag 3 --prune 256 --rate-limit 1");
  addOutputOptions(command).action(run);
}

async function run({ port = DEFAULT_PORT, blockTime, finalityLag, prune, rateLimit, json }: Flags): Promise<void> {
  const signalled = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
  const devnet = await startDevnet({ port, blockTimeMs: blockTime, finalityLag, prune, rateLimit });
  const { rpcUrl, wsUrl, chainId, accounts } = devnet;

  if (json) printJson({ rpcUrl, wsUrl, chainId, accounts: accounts.map(({ address }) => address) });
  else {
    print(
      facts({ "Local chain": `${rpcUrl} and ${wsUrl}`, "Chain id": chainId }),
      "",
      "Hardhat's development accounts hold 10,000 TAO each. Their keys are public: never send them real TAO.",
      table<(typeof accounts)[number]>(
        [
          { header: "Account", cell: ({ address }) => address },
          { header: "Private key", cell: ({ privateKey }) => privateKey },
        ],
        accounts.slice(0, ACCOUNTS_SHOWN),
      ),
      "",
      port === DEFAULT_PORT ? [] : `Point other commands at it with: export RPC_URL=${rpcUrl}`,
      "A command that is given no key uses the first. Press Ctrl-C to stop; nothing is saved.",
    );
  }
  await signalled;
  await devnet.close();
}
