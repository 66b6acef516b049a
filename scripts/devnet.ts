import type { Command } from "commander";
import { type DevelopmentWallet, startDevnet } from "../src/devnet/index.ts";
import { parseDurationMs } from "../src/input/duration.ts";
import { parseInteger } from "../src/input/identifiers.ts";
import { addExample, addOutputOptions, type OutputFlags, parsed } from "./common/flags/options.ts";
import { facts, print, printJson, table } from "./common/terminal/output.ts";

const DEFAULT_PORT = 9944;
const ACCOUNTS_SHOWN = 5;

interface Flags extends OutputFlags {
  port?: number;
  blockTime?: number;
  finalityLag?: number;
  prune?: number;
  rateLimit?: number;
  wallets?: string;
}

interface WalletSummary {
  name: string;
  coldkey: string;
  hotkey: string;
  uid: number | null;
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
    .addOption(
      parsed(
        "--rate-limit <number>",
        "answer 429 beyond this many requests a second, and refuse batches of over 50 calls",
        parseInteger,
      ),
    )
    .option("--wallets <folder>", "write the development wallets there, in btcli's format");
  addExample(
    command,
    "devnet",
    "devnet --wallets dev-wallets",
    "devnet --block-time 12s --finality-lag 3 --prune 256 --rate-limit 1",
  );
  addOutputOptions(command).action(run);
}

async function run(flags: Flags): Promise<void> {
  const { port = DEFAULT_PORT, blockTime, finalityLag, prune, rateLimit, wallets: walletsDirectory, json } = flags;
  const signalled = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
  const devnet = await startDevnet({ port, blockTimeMs: blockTime, finalityLag, prune, rateLimit, walletsDirectory });
  const { rpcUrl, wsUrl, chainId, accounts } = devnet;
  const wallets = walletsDirectory ? (await devnet.wallets()).map(describeWallet) : undefined;

  if (json) printJson({ rpcUrl, wsUrl, chainId, accounts: accounts.map(({ address }) => address), wallets });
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
      wallets
        ? [
            `The wallets in ${walletsDirectory} are just as public. Each coldkey holds about 10,000 TAO.`,
            ...walletTable(wallets),
            "",
          ]
        : [],
      port === DEFAULT_PORT ? [] : `Point other commands at it with: export RPC_URL=${rpcUrl}`,
      "A command that is given no key uses the first account. Press Ctrl-C to stop; the chain is not saved.",
    );
  }
  await signalled;
  await devnet.close();
}

function describeWallet({ name, coldkey, hotkey, uid }: DevelopmentWallet): WalletSummary {
  return { name, coldkey: coldkey.address, hotkey: hotkey.address, uid: uid ?? null };
}

function walletTable(wallets: readonly WalletSummary[]): string[] {
  return table<WalletSummary>(
    [
      { header: "Wallet", cell: ({ name }) => name },
      { header: "UID on subnet 1", cell: ({ uid }) => String(uid ?? "none") },
      { header: "Hotkey", cell: ({ hotkey }) => hotkey },
    ],
    wallets,
  );
}
