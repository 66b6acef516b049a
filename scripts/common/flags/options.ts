import { type Command, Option } from "commander";
import type { Address } from "viem";
import { InputError } from "../../../src/errors.ts";
import { parseDuration } from "../../../src/input/duration.ts";
import { parseAddress, parseInteger } from "../../../src/input/identifiers.ts";
import { quote } from "../../../src/input/quote.ts";

export { usageError } from "./usage.ts";

export interface OutputFlags {
  json?: boolean;
  verbose?: boolean;
}

export interface NetworkFlags extends OutputFlags {
  network?: string;
  rpcUrl?: string;
  fallbackRpcUrl?: string;
}

export interface ContractFlags extends NetworkFlags {
  contractAddress?: Address;
}

export interface KeyFlags {
  keyfile?: string;
  privateKey?: string;
  passwordFile?: string;
  wallet?: string;
  walletName?: string;
  "wallet.name"?: string;
  walletHotkey?: string;
  "wallet.hotkey"?: string;
  walletPath?: string;
  "wallet.path"?: string;
}

export interface WriteFlags extends ContractFlags, KeyFlags {
  yes?: boolean;
  dryRun?: boolean;
  idempotencyKey?: string;
  timeout?: number;
  finalized?: boolean;
}

/** An option whose value is parsed, so that a bad one is refused, by the flag's name, before anything else happens. */
export function parsed<T>(flags: string, description: string, parse: (text: string) => T): Option {
  const option = new Option(flags, description);
  return option.argParser((text: string, previous: T | T[] | undefined) => {
    try {
      if (option.variadic) return [...((previous as T[] | undefined) ?? []), parse(text)];
      return parse(text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(`${option.long}: ${error.message}`, { code: error.code, hint: error.hint });
    }
  });
}

/** A parser that takes one of a few words, in either case. */
export function oneOf<Choice extends string>(choices: readonly Choice[]): (text: string) => Choice {
  return (text) => {
    const choice = choices.find((candidate) => candidate === text.trim().toLowerCase());
    if (choice !== undefined) return choice;
    throw new InputError(`${quote(text)} is not one of the choices.`, {
      code: "BadUsage",
      hint: `Give one of: ${choices.join(", ")}.`,
    });
  };
}

export function netuidOption(flag: string, description: string): Option {
  return parsed(`${flag} <number>`, description, (text) => parseInteger(text, 0, 65_535));
}

export function requestIdsOption(): Option {
  return parsed("--reclaim-request-id <id...>", "one request, or several with spaces between", (text) => {
    if (!text.includes(",")) return parseInteger(text);
    throw new InputError(`${quote(text)} has a comma.`, { code: "BadNumber", hint: "Put spaces between the ids." });
  });
}

const haveExamples = new WeakSet<Command>();

/** A subcommand with no example of its own shows those that name it. */
export function addExample(command: Command, ...examples: string[]): Command {
  haveExamples.add(command);
  for (const subcommand of command.commands.filter((each) => !haveExamples.has(each))) {
    const own = examples.filter((example) => example.includes(`${command.name()} ${subcommand.name()}`));
    if (own.length > 0) addExample(subcommand, ...own);
  }
  const heading = examples.length === 1 ? "Example" : "Examples";
  return command.addHelpText("after", `\n${heading}:\n${examples.map((example) => `  surety ${example}`).join("\n")}`);
}

export function addOutputOptions(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option("--json", "print one JSON value, errors included")
    .option("--verbose", "show the stack of an error");
}

export function addNetworkOptions(command: Command): Command {
  command
    .optionsGroup("Network:")
    .option("-n, --network <name>", "finney, test, archive or local (BT_NETWORK; default: local)")
    .option("--rpc-url <url>", "a node of your choice (RPC_URL)")
    .option("--fallback-rpc-url <url>", "a second node on the same chain (FALLBACK_RPC_URL)");
  return addOutputOptions(command);
}

/** The options of a command that reads a contract. */
export function addReadOptions(
  command: Command,
  description: string = "the contract (default: the only record in ./deployments)",
): Command {
  command.optionsGroup("Options:").addOption(parsed("--contract-address <address>", description, parseAddress));
  return addNetworkOptions(command);
}

export function addKeyOptions(command: Command): Command {
  command
    .optionsGroup("Key (or set PRIVATE_KEY):")
    .option("--keyfile <path>", "a file that holds the EVM key")
    .addOption(
      new Option("--private-key <hex>", "the key itself, which other users of this machine can see").conflicts(
        "keyfile",
      ),
    );
  return addWalletOptions(command);
}

/** The options that name a Bittensor wallet and open its keys, in the current group. */
export function addWalletOptions(command: Command): Command {
  command
    .option("-w, --wallet <name>", "the Bittensor wallet (BT_WALLET or BT_WALLET_NAME)")
    .option("-H, --wallet-hotkey <name>", "its hotkey (BT_WALLET_HOTKEY)")
    .option("--wallet-path <path>", "the folder of wallets (BT_WALLET_PATH)")
    .option("--password-file <path>", "the password of an encrypted key (SURETY_PASSWORD; default: ask)");
  for (const alias of ["--wallet-name", "--wallet.name", "--wallet.hotkey", "--wallet.path"]) {
    command.addOption(new Option(`${alias} <value>`).hideHelp());
  }
  return command;
}

interface SendChoices {
  /** False for a command that works towards a goal, where a key could only skip a step that is needed. */
  takesIdempotencyKey?: boolean;
  /** False for one that signs with the wallet's own keys alone. */
  takesEvmKey?: boolean;
}

export function addSendOptions(
  command: Command,
  { takesIdempotencyKey = true, takesEvmKey = true }: SendChoices = {},
): Command {
  command
    .optionsGroup("Sending:")
    .option("-y, --yes", "do not ask before sending")
    .option("--dry-run", "show what would happen, and stop");
  if (takesIdempotencyKey) {
    command.option("--idempotency-key <text>", "a rerun with this key returns the first result, and sends nothing new");
  }
  command
    .option("--finalized", "wait until the block is finalized, not only mined")
    .addOption(parsed("--timeout <duration>", "how long to wait for each transaction", parseDuration));
  return takesEvmKey ? addKeyOptions(command) : addWalletOptions(command.optionsGroup("Wallet:"));
}

/** The options of a command that writes to a contract. */
export function addWriteOptions(command: Command, contractDescription?: string): Command {
  return addReadOptions(addSendOptions(command), contractDescription);
}
