import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../../src/errors.ts";
import { looksLikeSs58 } from "../../src/input/identifiers.ts";
import { quote, withoutSecrets } from "../../src/input/quote.ts";
import { expandHome, origins, type Settings } from "./environment.ts";

const MAX_NAMES_SHOWN = 20;

export interface Wallet {
  name: string;
  hotkey: string;
  folder: string;
  /** Where the hotkey's EVM key may be, in the order in which they are tried. */
  evmKeyPaths: { plain: string; keystore: string };
  /** The highest precedence with which any part of it was named. */
  origin: number;
}

export function walletOf({ flags, environment }: Settings): Wallet {
  const wallet = environment.get(flags.wallet ?? flags.walletName ?? flags["wallet.name"], "BT_WALLET");
  const hotkeyName = environment.get(flags.walletHotkey ?? flags["wallet.hotkey"], "BT_WALLET_HOTKEY");
  const root = environment.get(flags.walletPath ?? flags["wallet.path"], "BT_WALLET_PATH");
  const [name, hotkey] = [wallet?.value ?? "default", hotkeyName?.value ?? "default"];
  const folder = join(expandHome(root?.value ?? "~/.bittensor/wallets"), name);
  return {
    name,
    hotkey,
    folder,
    evmKeyPaths: { plain: join(folder, "h160", hotkey), keystore: join(folder, "evmkeys", hotkey) },
    origin: Math.min(...[wallet, hotkeyName, root].map((setting) => setting?.origin ?? origins.dotenv)),
  };
}

/** The error for a wallet that is not among those in its folder, which is most likely a slip in its name. */
export function missingWallet({ name, folder }: Wallet): InputError | undefined {
  const others = existsSync(folder) ? [] : namesIn(dirname(folder));
  return others.length === 0 ? undefined : notAmong(others, "wallet", name, dirname(folder), "--wallet");
}

/** The same, for the wallet or its hotkey. */
export function missingHotkey(wallet: Wallet): InputError | undefined {
  const folder = join(wallet.folder, "hotkeys");
  const names = [...new Set(namesIn(folder).map((file) => file.replace(/pub\.txt$/, "")))];
  if (names.length === 0 || names.includes(wallet.hotkey)) return missingWallet(wallet);
  return notAmong(names, "hotkey", wallet.hotkey, folder, "--wallet-hotkey");
}

function notAmong(names: string[], noun: string, name: string, folder: string, flag: string): InputError {
  const shown = [...names.slice(0, MAX_NAMES_SHOWN), ...(names.length > MAX_NAMES_SHOWN ? ["…"] : [])];
  return new InputError(`There is no ${noun} ${quote(name)} in ${withoutSecrets(folder)}.`, {
    code: "NoKey",
    hint: `Give ${flag} ${looksLikeSs58(name) ? "a name, not an address" : "one of these"}: ${withoutSecrets(shown.join(", "))}.`,
  });
}

/** They only improve a message, so a folder that cannot be listed has none. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => !name.startsWith("."));
  } catch {
    return [];
  }
}
