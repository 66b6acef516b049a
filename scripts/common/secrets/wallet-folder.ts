import { existsSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../../src/errors.ts";
import { looksLikeSs58 } from "../../../src/input/identifiers.ts";
import { quote, withoutSecrets } from "../../../src/input/quote.ts";
import { type KeyFlags, usageError } from "../flags/options.ts";
import { agreed, type Environment, expandHome, origins, type Setting, type Settings } from "../settings/environment.ts";
import { assertNotSecret } from "./guards.ts";

const MAX_NAMES_SHOWN = 20;

/** Each part of a wallet's name, with the flags' fields, the variables and btcli's saved default that can set it. */
const PARTS = {
  name: {
    noun: "wallet",
    flags: { "--wallet": "wallet", "--wallet-name": "walletName", "--wallet.name": "wallet.name" },
    variables: ["BT_WALLET", "BT_WALLET_NAME"],
    saved: "wallet",
    standard: "default",
  },
  hotkey: {
    noun: "hotkey",
    flags: { "--wallet-hotkey": "walletHotkey", "--wallet.hotkey": "wallet.hotkey" },
    variables: ["BT_WALLET_HOTKEY"],
    saved: "wallet_hotkey",
    standard: "default",
  },
  root: {
    noun: "folder of wallets",
    flags: { "--wallet-path": "walletPath", "--wallet.path": "wallet.path" },
    variables: ["BT_WALLET_PATH"],
    saved: "wallet_path",
    standard: "~/.bittensor/wallets",
  },
} as const;

type Part = keyof typeof PARTS;
type Names = Record<Part, string>;

const ALL_PARTS = Object.keys(PARTS) as Part[];

/** The wallet that the settings name. Each part is settled when it is read, so a doubt about an unused one stops nothing. */
export class Wallet {
  readonly #environment: Environment;
  /** By flags or variables. */
  readonly #given: Record<Part, Setting[]>;

  constructor({ flags, environment }: Settings) {
    const given = (part: Part): Setting[] => {
      const typed = Object.entries(PARTS[part].flags).flatMap(([source, field]: [string, keyof KeyFlags]) => {
        const value = flags[field];
        return value === undefined ? [] : { value, origin: origins.flag, source };
      });
      return typed.length > 0 ? typed : environment.each(...PARTS[part].variables);
    };
    this.#environment = environment;
    this.#given = { name: given("name"), hotkey: given("hotkey"), root: given("root") };
  }

  /** The highest precedence with which any part of it was named. */
  get origin(): number {
    return Math.min(origins.saved, ...ALL_PARTS.flatMap((part) => this.#given[part].map(({ origin }) => origin)));
  }

  /** For messages. It is `folder` that refuses a name that is in doubt. */
  get name(): string {
    return this.#names({ withSaved: true }).name;
  }

  get hotkey(): string {
    return this.#settle("hotkey");
  }

  get root(): string {
    return expandHome(this.#settle("root"));
  }

  get folder(): string {
    return join(this.root, this.#settle("name"));
  }

  /** Where the hotkey's EVM key may be, in the order in which they are tried. */
  get evmKeyPaths(): { plain: string; keystore: string } {
    return evmKeyPathsOf({ root: this.root, name: this.#settle("name"), hotkey: this.hotkey });
  }

  /** Whether a file is its EVM key. No doubt about the wallet is raised for a key that came from elsewhere. */
  holds(path: string): boolean {
    return [true, false].some((withSaved) => Object.values(evmKeyPathsOf(this.#names({ withSaved }))).includes(path));
  }

  #settle(part: Part): string {
    const { noun, flags, standard } = PARTS[part];
    const settings = this.#given[part].length > 0 ? this.#given[part] : this.#usableSaved(part);
    for (const { value, source } of settings) assertNotSecret(value, source);
    const setting = agreed(settings, noun, Object.keys(flags)[0] as string, ({ value }) => meaningOf(part, value));
    if (setting?.origin === origins.saved) {
      this.#environment.tellOnce(`Using the ${noun} ${quote(setting.value)}, from ${setting.source}.`);
    }
    return setting?.value ?? standard;
  }

  /**
   * btcli's defaults never lead away, unsaid, from an EVM key that is found without them. It may hold collateral, and a
   * keeper or a script may rely on it.
   */
  #usableSaved(part: Part): Setting[] {
    const environment = this.#environment;
    const isNamed = this.#given.name.length > 0;
    for (const { message, code } of environment.savedFaults) {
      if (!isNamed) throw new InputError(message, { code, hint: "Correct it, or give --wallet." });
      environment.tellOnce(`Warning: ${message} It is not used.`);
    }

    const saved = environment.saved(PARTS[part].saved);
    const change = saved.find(({ value }) => meaningOf(part, value) !== meaningOf(part, PARTS[part].standard));
    if (change === undefined) return [];
    const keyOf = (names: Names): string | undefined => Object.values(evmKeyPathsOf(names)).find(existsSync);
    const keyWithout = keyOf(this.#names({ withSaved: false }));
    if (keyWithout === undefined) return saved;

    const cause = `${change.source} names the ${PARTS[part].noun} ${quote(change.value)}, but the EVM key ${keyWithout} is found without it`;
    if (!isNamed || keyOf(this.#names({ withSaved: true })) !== undefined) {
      throw usageError(`${cause}.`, `Say which you mean with ${Object.keys(PARTS[part].flags)[0]}.`);
    }
    environment.tellOnce(`Warning: ${cause}, so it is not used.`);
    return [];
  }

  #names({ withSaved }: { withSaved: boolean }): Names {
    const first = (part: Part): string => {
      const [setting] = [...this.#given[part], ...(withSaved ? this.#environment.saved(PARTS[part].saved) : [])];
      return setting?.value ?? PARTS[part].standard;
    };
    return { name: first("name"), hotkey: first("hotkey"), root: first("root") };
  }
}

export function walletOf(settings: Settings): Wallet {
  return new Wallet(settings);
}

function meaningOf(part: Part, value: string): string {
  return part === "root" ? resolve(expandHome(value)) : value;
}

function evmKeyPathsOf({ root, name, hotkey }: Names): { plain: string; keystore: string } {
  const folder = join(expandHome(root), name);
  return { plain: join(folder, "h160", hotkey), keystore: join(folder, "evmkeys", hotkey) };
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

/** A folder that cannot be listed has none. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => !name.startsWith("."));
  } catch {
    return [];
  }
}
