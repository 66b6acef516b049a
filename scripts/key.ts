import type { Command } from "commander";
import type { Hex } from "viem";
import { generatePrivateKey, privateKeyToAddress } from "viem/accounts";
import { readStreamBytes } from "../src/input/file.ts";
import { parseEvmKeyFile, parsePrivateKey, readEvmKeyFile } from "../src/wallet/evm-key.ts";
import { MAX_KEY_FILE_BYTES } from "../src/wallet/key-file.ts";
import { mirrorOf } from "../src/wallet/ss58.ts";
import {
  addExample,
  addKeyOptions,
  addOutputOptions,
  addWalletOptions,
  type KeyFlags,
  type OutputFlags,
  usageError,
} from "./common/flags/options.ts";
import { looksLikeSecret } from "./common/secrets/guards.ts";
import { fileKey, findEvmKey, noWalletKey } from "./common/secrets/key.ts";
import { assertNoKey, newKeyPath, storeNewKey } from "./common/secrets/new-key.ts";
import { askHidden, newPassword } from "./common/secrets/password.ts";
import { shownAddressOf } from "./common/secrets/wallet.ts";
import { missingWallet, walletOf } from "./common/secrets/wallet-folder.ts";
import { Session } from "./common/session/session.ts";
import { expandHome } from "./common/settings/environment.ts";
import { hasTerminal } from "./common/terminal/confirm.ts";
import { facts } from "./common/terminal/output.ts";

interface SaveFlags extends KeyFlags, OutputFlags {
  password: boolean;
}

interface ShowFlags extends KeyFlags, OutputFlags {
  unlock?: boolean;
}

export function define(command: Command): void {
  const create = addSaveOptions(command.command("new"))
    .description("Make an EVM key, and keep it in the wallet")
    .action((flags: SaveFlags) => save(flags, async () => generatePrivateKey()));
  addExample(create, "key new -w miner -H default");

  const bring = addSaveOptions(command.command("import"))
    .description("Keep an EVM key that you already have in the wallet")
    .argument("[file]", "a keystore or a key file, or - for standard input (default: ask, or standard input)")
    .action((file: string | undefined, flags: SaveFlags) => save(flags, (session) => readKey(session, file)));
  addExample(bring, "key import -w miner -H default", "key import exported.json -w miner -H default");

  const display = command.command("show").option("--unlock", "decrypt the key too, to check its password and address");
  addOutputOptions(addKeyOptions(display)).description("Show the key's addresses, never its secret").action(show);
  addExample(display, "key show -w miner -H default");
  addExample(command, "key new -w miner -H default", "key show -w miner -H default");
}

function addSaveOptions(command: Command): Command {
  command
    .option("--keyfile <path>", "write it here, and not in the wallet")
    .option("--no-password", "leave it unencrypted, in the format that ComputeHorde's tools read")
    .optionsGroup("Wallet:");
  return addOutputOptions(addWalletOptions(command));
}

async function save(flags: SaveFlags, obtain: (session: Session) => Promise<Hex>): Promise<void> {
  const session = await Session.open(flags);
  const encrypted = flags.password;
  assertNoKey(session);
  const missing = flags.keyfile === undefined ? missingWallet(walletOf(session)) : undefined;
  if (missing !== undefined) session.warn(`${missing.message} The key goes into a new folder of that name.`);
  const privateKey = await obtain(session);
  const password = encrypted ? await newPassword(session, newKeyPath(session, { encrypted })) : null;
  const path = await storeNewKey(session, privateKey, password);

  const other = session.environment.get(undefined, "PRIVATE_KEY", "DEPLOYER_PRIVATE_KEY");
  const flag = flags.keyfile === undefined ? "--wallet" : "--keyfile";
  if (other !== undefined) session.warn(`${other.source} is set. Give ${flag} to use this key in its place.`);
  const address = privateKeyToAddress(privateKey);
  const mirror = mirrorOf(address);
  session.report({ address, mirror, source: path, encrypted, warnings: session.warnings }, () => [
    facts({ Address: address, Mirror: mirror, Key: describeSource(path, encrypted) }),
    "",
    `Back up that file${encrypted ? " and its password" : ""}: the wallet's phrases cannot restore it.`,
  ]);
}

async function readKey(session: Session, file: string | undefined): Promise<Hex> {
  if (file !== undefined && looksLikeSecret(file)) {
    throw usageError(
      "A secret must not be given on the command line, where the shell's history keeps it.",
      "Leave it out to be asked for the key, or give a file.",
    );
  }
  if (file !== undefined && file !== "-") {
    return fileKey(session, await readEvmKeyFile(expandHome(file)), file).privateKey();
  }
  if (hasTerminal()) return parsePrivateKey(await askHidden("The private key, in hex:"), "The answer");
  if (process.stdin.isTTY) {
    throw usageError("The key cannot be asked for while standard error is redirected.", "Give a file.");
  }
  const bytes = await readStreamBytes(process.stdin, "Standard input", MAX_KEY_FILE_BYTES);
  return fileKey(session, await parseEvmKeyFile(bytes, "Standard input"), "the keystore").privateKey();
}

async function show(flags: ShowFlags): Promise<void> {
  const session = await Session.open(flags);
  const key = await findEvmKey(session);
  const wallet = walletOf(session);
  if (key === undefined) throw noWalletKey(wallet);
  if (flags.unlock) await key.privateKey();

  const { source, encrypted } = key;
  const address = await key.address();
  const mirror = mirrorOf(address);
  const isInWallet = wallet.holds(source);
  const hotkey = (isInWallet && (await shownAddressOf(session, "hotkey"))) || null;
  const coldkey = (isInWallet && (await shownAddressOf(session, "coldkey"))) || null;
  session.report({ address, mirror, source, encrypted, hotkey, coldkey }, () => [
    facts({
      Address: address,
      Mirror: mirror,
      Key: describeSource(source, encrypted),
      Hotkey: hotkey,
      Coldkey: coldkey,
    }),
    flags.unlock && encrypted ? ["", "The password opens it, and the key is that of this address."] : [],
  ]);
}

function describeSource(source: string, encrypted: boolean): string {
  return `${source} (${encrypted ? "encrypted" : "not encrypted"})`;
}
